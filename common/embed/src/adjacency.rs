//! Neighbour lists in two flat arrays, for both the chip and the problem.

use std::ops::Range;

/// An undirected graph on `0..len()`, with each node's neighbours in ascending order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Adjacency {
    starts: Vec<usize>,
    targets: Vec<u32>,
}

impl Adjacency {
    /// `edges` must be in the form that [`canonical`] returns.
    pub fn new(nodes: usize, edges: &[(u32, u32)]) -> Self {
        let mut starts = vec![0; nodes + 1];
        for &(a, b) in edges {
            starts[a as usize + 1] += 1;
            starts[b as usize + 1] += 1;
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        let mut next = starts.clone();
        let mut targets = vec![0; 2 * edges.len()];
        for (from, to) in edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            targets[next[from as usize]] = to;
            next[from as usize] += 1;
        }
        Self { starts, targets }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len() / 2
    }

    pub fn of(&self, node: u32) -> &[u32] {
        &self.targets[self.arcs(node)]
    }

    /// An arc is an edge seen from one end. Arcs are numbered from 0, node by node.
    pub fn arcs(&self, node: u32) -> Range<usize> {
        self.starts[node as usize]..self.starts[node as usize + 1]
    }

    pub fn arc(&self, from: u32, to: u32) -> Option<usize> {
        Some(self.arcs(from).start + self.of(from).binary_search(&to).ok()?)
    }

    /// The node that `arc` leads to.
    pub fn head(&self, arc: usize) -> u32 {
        self.targets[arc]
    }

    /// For each arc, the same edge seen from its other end.
    pub fn reverse_arcs(&self) -> Vec<usize> {
        let mut next = self.starts.clone();
        let take = |&head: &u32| {
            next[head as usize] += 1;
            next[head as usize] - 1
        };
        self.targets.iter().map(take).collect()
    }
}

/// Each edge once, lower end first, sorted, without loops.
pub(crate) fn canonical(edges: impl IntoIterator<Item = (u32, u32)>) -> Vec<(u32, u32)> {
    let ordered = edges.into_iter().filter(|(a, b)| a != b).map(|(a, b)| (a.min(b), a.max(b)));
    let mut edges: Vec<_> = ordered.collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

/// A digest of `words` and then `edges`, which no other `purpose` shares.
pub(crate) fn digest(purpose: &str, words: &[u32], edges: &[(u32, u32)]) -> [u8; 32] {
    let mut bytes = (words.len() as u64).to_le_bytes().to_vec();
    bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    bytes.extend(edges.iter().flat_map(|&(a, b)| [a, b]).flat_map(u32::to_le_bytes));
    blake3::derive_key(purpose, &bytes)
}
