//! The graph of a problem, which is all that an embedding depends on.

use lehr_model::Ising;

use crate::adjacency::{canonical, digest};

/// The variables `0..variables()`, and which pairs of them are coupled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceGraph {
    variables: usize,
    edges: Vec<(u32, u32)>,
}

impl SourceGraph {
    /// The order and direction of the edges do not matter; repeats and loops are dropped.
    ///
    /// # Panics
    /// If an edge names a variable that does not exist.
    pub fn new(variables: usize, edges: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let edges = canonical(edges);
        assert!(edges.iter().all(|&(_, higher)| (higher as usize) < variables), "an edge leaves the graph");
        Self { variables, edges }
    }

    /// One variable for each spin and one edge for each coupling, even a zero one.
    pub fn of(ising: &Ising) -> Self {
        Self::new(ising.spin_count(), ising.couplings().iter().map(|coupling| (coupling.i, coupling.j)))
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The edges, lower variable first, in ascending order.
    pub fn edges(&self) -> &[(u32, u32)] {
        &self.edges
    }

    /// A digest of the number of variables and the edges.
    pub fn content_hash(&self) -> [u8; 32] {
        let variables = self.variables as u64;
        digest("lehr source graph", &[variables as u32, (variables >> 32) as u32], &self.edges)
    }
}
