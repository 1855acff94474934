//! The figures that make the emulator behave like a particular chip.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::schedule::Schedule;

/// A device file's `calibration`. The defaults were fitted to samples from Advantage systems.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Calibration {
    /// The standard deviation of the control error on h, in device units.
    pub noise_h: f64,
    /// The same for J.
    pub noise_j: f64,
    /// An anneal of `t` microseconds is `sweeps * t^sweeps_exponent` sweeps.
    sweeps: f64,
    sweeps_exponent: f64,
    beta_start: f64,
    /// It ends at `beta + beta_per_decade * log10(t)`.
    beta: f64,
    beta_per_decade: f64,
}

impl Default for Calibration {
    fn default() -> Self {
        Self {
            noise_h: 0.018,
            noise_j: 0.018,
            sweeps: 600.0,
            sweeps_exponent: 0.45,
            beta_start: 0.2,
            beta: 2.2,
            beta_per_decade: 0.53,
        }
    }
}

impl Calibration {
    pub fn validate(&self) -> Result<()> {
        for (key, sigma) in [("noise_h", self.noise_h), ("noise_j", self.noise_j)] {
            require(sigma >= 0.0, key, "0 or more", sigma)?;
        }
        require(self.sweeps > 0.0, "sweeps", "a positive number", self.sweeps)?;
        self.schedule(1.0).map(drop)
    }

    pub fn schedule(&self, anneal_us: f64) -> Result<Schedule> {
        require(anneal_us > 0.0 && anneal_us.is_finite(), "anneal_us", "a positive number", anneal_us)?;
        let sweeps = (self.sweeps * libm::pow(anneal_us, self.sweeps_exponent)).round().max(1.0);
        let beta = self.beta + self.beta_per_decade * libm::log10(anneal_us);
        let reachable = sweeps <= f64::from(u32::MAX) && (beta > 0.0 || self.beta <= 0.0);
        require(reachable, "anneal_us", "within reach of the device's calibration", anneal_us)?;
        Schedule::new(sweeps as u32, self.beta_start, beta)
    }
}
