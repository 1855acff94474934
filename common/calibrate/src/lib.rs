//! Fits the emulated device's calibration to the jobs of a QPU campaign.
//!
//! The emulator has no likelihood to maximise, so the method is that of simulated moments: repeat the chip's jobs,
//! compare statistics of the two, and take Gauss-Newton steps. [`Evidence`] is what the chip did, and a [`Fit`]
//! goes round by round. Its caller supplies the [`Replay`] that anneals.

mod evidence;
mod fit;
mod least_squares;
mod parameter;
mod statistics;

use lehr_anneal::Device;
use lehr_campaign::{Hash, Histogram, SamplingUnit};

pub use evidence::Evidence;
pub use fit::{Estimate, Fit, Fitted};

/// The energies that a job would have given on an emulated device, from the random streams of a hash.
pub type Replay<'a> = &'a (dyn Fn(&SamplingUnit, &Device, Hash) -> Result<Histogram> + Sync);

/// Why there is no fit.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The campaign is not one that can be fitted.
    #[error("{0}")]
    Unsuitable(String),
    /// The store could not be read.
    #[error(transparent)]
    Store(#[from] std::io::Error),
    /// A device or its calibration is invalid.
    #[error(transparent)]
    Device(#[from] lehr_anneal::Error),
    /// A job could not be repeated.
    #[error("the emulator cannot repeat a job: {0}")]
    Replay(String),
}

/// A result whose failure leaves no fit.
pub type Result<T> = std::result::Result<T, Error>;
