//! From a problem to an Ising form, and the three ways to shrink its coefficients.
//!
//! The formulas are those of Ohno and Togawa, "Mitigating Precision Errors in Quantum Annealing via
//! Coefficient Reduction of Embedded Hamiltonians", section 3.

mod bce;
mod expansion;
mod formulate;
mod iem;

pub use formulate::{Formulated, Formulation};
pub use iem::reduce_iem;
