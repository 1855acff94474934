//! A problem that is ready to be sampled.

use std::f64::consts::LN_2;

use lehr_model::Ising;

use crate::error::Result;
use crate::noise::ReadNoise;
use crate::schedule::Schedule;
use crate::weights::{Magnitudes, Weights};

/// The Hamiltonian that is annealed: the problem itself, or what a device makes of it.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) weights: Weights,
    pub(crate) magnitudes: Magnitudes,
    pub(crate) scale: f64,
    pub(crate) read_noise: Option<ReadNoise>,
    pub(crate) on_device: bool,
}

impl Program {
    /// The problem as it is, without a device: no rescaling and no noise.
    pub fn exact(ising: &Ising) -> Result<Self> {
        let magnitudes = Magnitudes::of(ising, 0.0)?;
        let weights = Weights::exact(ising, &magnitudes);
        Ok(Self { weights, magnitudes, scale: 1.0, read_noise: None, on_device: false })
    }

    /// What the coefficients were divided by.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The width of the integers that local fields are summed in: 8, 16, 32 or 64. Time grows with it.
    pub fn lane_bits(&self) -> u32 {
        self.weights.lane_bits()
    }

    /// A schedule that suits the coefficients, by the rule of Ocean's simulated annealer.
    ///
    /// At the start, the costliest flip is accepted half of the time. At the end, flips against the
    /// smallest coefficients happen in about one sweep in a hundred.
    pub fn auto_schedule(&self, sweeps: u32) -> Schedule {
        let Magnitudes { reach, smallest, spins_at_smallest, .. } = self.magnitudes;
        if smallest.is_infinite() {
            return Schedule { sweeps, beta_start: 1.0, beta: 1.0 };
        }
        let beta = |exponent: f64, field: f64| (0.5 * exponent / field).clamp(f64::MIN_POSITIVE, f64::MAX);
        let cold = libm::log(100.0 * spins_at_smallest as f64);
        Schedule { sweeps, beta_start: beta(LN_2, reach), beta: beta(cold, smallest) }
    }
}
