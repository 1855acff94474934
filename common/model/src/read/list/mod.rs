//! Lists of terms or edges, one on each line.

pub(super) mod coo;
mod edge_list;
pub(super) mod graph;
pub(super) mod table;
pub(super) mod triples;
