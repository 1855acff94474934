//! Quadratic problems, their file formats and coefficient reductions.

mod ising;

pub use ising::{Coupling, Ising};
