//! Campaign files, their grids, and the units of work they name.
//!
//! A [`Campaign`] is what the user wrote. A [`Plan`] is the same with every name resolved to content; it hands
//! out [`Cell`]s, which are computed by [`Unit`]s, each of which ends in an [`Outcome`].

mod axis;
mod backlog;
pub mod builtin;
mod campaign;
mod cell;
mod embedding_file;
mod error;
mod grid;
mod hash;
mod key;
pub mod limits;
mod outcome;
mod placement;
mod plan;
mod planner;
mod recipe;
mod shard;
mod solver;
mod sources;
mod toml_file;
mod typed;
mod unit;
mod value;

pub use axis::Axis;
pub use backlog::{Backlog, Task, Workload};
pub use campaign::{Campaign, Experiment};
pub use cell::Cell;
pub use error::{Error, Result};
pub use hash::Hash;
pub use key::{Key, Stage};
pub use outcome::{Answered, Best, Histogram, Outcome, Physical, Tally};
pub use plan::{Blobs, LogicalFacts, Missing, Plan, ProblemFacts};
pub use recipe::{Logical, Recipe};
pub use shard::Shard;
pub use solver::{Solver, Times, Timing};
pub use sources::{Files, Packed, instance_path, load_device, load_problem, unpack_problem};
pub use unit::{
    Alm, Chains, Content, EmbeddingUnit, Engine, Hardware, SamplerChoice, SamplingUnit, Search, Unit,
};
pub use value::Value;
