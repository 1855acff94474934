//! Each variable's copy of where its neighbours lie, laid out so that the compiler vectorises the scan.
//!
//! Every move reads it, and only the few that are accepted write it.

use super::arm::{Cross, gap};
use crate::adjacency::Adjacency;

const LANES: usize = 8;

#[derive(Clone, Copy, Default)]
struct Block {
    /// By side, coordinate and neighbour.
    places: [[[u16; LANES]; 3]; 2],
    /// All ones in the lanes that hold a neighbour.
    mask: [u16; LANES],
}

pub(super) struct Neighbours<'a> {
    graph: &'a Adjacency,
    blocks: Vec<Vec<Block>>,
    /// For each arc, the rank of its tail among the neighbours of its head.
    ranks: Vec<usize>,
}

impl<'a> Neighbours<'a> {
    pub fn new(graph: &'a Adjacency) -> Self {
        let blocks = |variable| vec![Block::default(); graph.of(variable).len().div_ceil(LANES)];
        let rank = |(arc, reverse)| reverse - graph.arcs(graph.head(arc)).start;
        Self {
            graph,
            blocks: (0..graph.len() as u32).map(blocks).collect(),
            ranks: graph.reverse_arcs().into_iter().enumerate().map(rank).collect(),
        }
    }

    /// Tells all neighbours of `variable` where it lies.
    pub fn announce(&mut self, variable: u32, cross: &Cross) {
        self.graph.arcs(variable).for_each(|arc| self.tell(arc, cross));
    }

    /// Tells the head of `arc` where its tail lies.
    pub fn tell(&mut self, arc: usize, cross: &Cross) {
        let (blocks, rank) = (&mut self.blocks[self.graph.head(arc) as usize], self.ranks[arc]);
        let (block, lane) = (&mut blocks[rank / LANES], rank % LANES);
        block.mask[lane] = u16::MAX;
        for (rows, arm) in block.places.iter_mut().zip(cross) {
            rows.iter_mut().zip(arm.place()).for_each(|(row, line)| row[lane] = line);
        }
    }

    /// How many edges of `variable` would have no crossing if it lay at `cross`, and by how many lines in all.
    pub fn misses(&self, variable: u32, cross: &Cross) -> (i64, i64) {
        let (vertical, horizontal) = (cross[0].place(), cross[1].place());
        let (mut edges, mut lines) = ([0u16; LANES], [0u16; LANES]);
        for Block { places: [v, h], mask } in &self.blocks[variable as usize] {
            for lane in 0..LANES {
                let across = gap(vertical, [h[0][lane], h[1][lane], h[2][lane]]);
                let along = gap(horizontal, [v[0][lane], v[1][lane], v[2][lane]]);
                let gap = across.min(along) & mask[lane];
                edges[lane] = edges[lane].saturating_add(gap.min(1));
                lines[lane] = lines[lane].saturating_add(gap);
            }
        }
        let sum =
            |lanes: [u16; LANES]| i64::from(lanes.into_iter().map(u32::from).fold(0, u32::wrapping_add));
        (sum(edges), sum(lines))
    }
}
