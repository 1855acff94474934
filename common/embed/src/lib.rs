//! Annealer topologies and minor embedding.

mod adjacency;
mod chip;
mod topology;

pub use chip::{Chip, ChipError};
pub use topology::Topology;
