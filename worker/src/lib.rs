//! Computes units of work.
//!
//! The [`Executor`] turns a unit into its outcome, and knows nothing of the network. The [`Worker`] is the actor
//! that gets units from a coordinator and runs them on a pool of threads. D-Wave's Solver API is here in both
//! directions: a [`Qpu`] is its client, and the [`Emulator`] serves it.

mod actor;
mod emulator;
mod execute;
mod pool;
mod qpu;
mod sapi;
mod uplink;

pub use actor::Worker;
pub use emulator::Emulator;
pub use execute::{Executor, Halt, ReadSink, Source};
pub use pool::thread_pool;
pub use qpu::Qpu;
