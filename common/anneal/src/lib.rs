//! Vectorised annealing kernels and the emulated device.
//!
//! A [`Program`] is a problem ready to be sampled: rescaled, with one draw of a [`Device`]'s control noise,
//! or exact. It is sampled along a [`Schedule`], and the samples are the same on every [`Kernel`].
//!
//! ```
//! use std::sync::atomic::AtomicBool;
//!
//! use lehr_anneal::{Kernel, Program, Sampler};
//! use lehr_model::{Coupling, Ising};
//!
//! let ising = Ising::new(vec![1.0, 0.0], vec![Coupling::new(0, 1, 2.0)], 0.0);
//! let program = Program::exact(&ising)?;
//! let (schedule, stop) = (program.auto_schedule(100), AtomicBool::new(false));
//! let samples = program.sample(&schedule, Sampler::Annealing, 0..10, [0; 32], Kernel::from_env()?, &stop)?;
//! assert!(samples.iter().any(|read| read == [-1, 1]));
//! # Ok::<(), lehr_anneal::Error>(())
//! ```

mod calibration;
mod cost;
mod device;
mod distortion;
mod error;
mod kernel;
mod ladder;
mod noise;
mod pass;
mod program;
mod programming;
mod properties;
mod ranges;
mod sampler;
mod samples;
mod schedule;
mod tempering;
mod weights;

pub use calibration::Calibration;
pub use cost::estimated_seconds;
pub use device::Device;
pub use error::{Error, Result};
pub use kernel::Kernel;
pub use program::Program;
pub use programming::Programming;
pub use sampler::Sampler;
pub use samples::Samples;
pub use schedule::Schedule;

/// The version of the samplers and the device model. Any change to the samples for a seed raises it.
pub const ENGINE: u32 = 1;
