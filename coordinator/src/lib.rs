//! Hands out a campaign's units and keeps their outcomes.
//!
//! One thread, the hub, owns the scheduler and carries out its effects. Each worker's connection and each
//! campaign's store is an actor of its own, and they all talk over bounded channels.

mod coordinator;
mod dashboard;
mod hub;
mod progress;
mod scheduler;
mod service;
mod store;

pub use coordinator::{Coordinator, Job};
pub use store::{Merged, STORE_FILE, Snapshot, merge};
