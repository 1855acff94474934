//! The fitted values of a calibration.
//!
//! At one anneal time the emulator depends on four quantities, each a base plus a growth times a known function of
//! the time. So four derivatives of a cell give those by all seven parameters.

use lehr_anneal::Calibration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Beta,
    /// As their decimal logarithm.
    Sweeps,
    /// One level for h and J.
    Noise,
    Leakage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parameter {
    Base(Quantity),
    Growth(Quantity),
}

use Parameter::{Base, Growth};
use Quantity::{Beta, Leakage, Noise, Sweeps};

impl Quantity {
    pub const ALL: [Self; 4] = [Beta, Sweeps, Noise, Leakage];

    /// A change that shows above the emulator's own scatter, and over which its response is still about straight.
    pub fn probe(self, calibration: &Calibration, times: impl Iterator<Item = f64>) -> f64 {
        let beta_at = |time| calibration.beta + calibration.beta_per_decade * libm::log10(time);
        match self {
            Beta => 0.2 * times.map(beta_at).fold(f64::INFINITY, f64::min),
            Sweeps => 0.3,
            Noise => (Base(Noise).get(calibration) / 2.0).max(0.01),
            Leakage => 0.01,
        }
    }
}

impl Parameter {
    /// Where jobs cannot tell two apart, the earlier is the one that is fitted.
    pub const ALL: [Self; 7] =
        [Base(Beta), Base(Sweeps), Base(Noise), Base(Leakage), Growth(Beta), Growth(Sweeps), Growth(Leakage)];

    pub fn name(self) -> &'static str {
        match self {
            Base(Beta) => "beta",
            Growth(Beta) => "beta_per_decade",
            Base(Sweeps) => "sweeps",
            Growth(Sweeps) => "sweeps_exponent",
            Base(Noise) | Growth(Noise) => "noise",
            Base(Leakage) => "leakage",
            Growth(Leakage) => "leakage_per_decade",
        }
    }

    pub fn quantity(self) -> Quantity {
        let (Base(quantity) | Growth(quantity)) = self;
        quantity
    }

    /// The derivative of its quantity by it, at an anneal time.
    pub fn lever(self, calibration: &Calibration, anneal_us: f64) -> f64 {
        match self {
            Base(_) => 1.0,
            Growth(Leakage) => libm::log10(1.0 + anneal_us / calibration.leakage_onset_us),
            Growth(_) => libm::log10(anneal_us),
        }
    }

    /// Its value as the fit sees it, in which its quantity is linear.
    pub fn get(self, calibration: &Calibration) -> f64 {
        match self {
            Base(Beta) => calibration.beta,
            Growth(Beta) => calibration.beta_per_decade,
            Base(Sweeps) => libm::log10(calibration.sweeps),
            Growth(Sweeps) => calibration.sweeps_exponent,
            Base(Noise) | Growth(Noise) => calibration.noise_h.midpoint(calibration.noise_j),
            Base(Leakage) => calibration.leakage,
            Growth(Leakage) => calibration.leakage_per_decade,
        }
    }

    /// The calibration with it moved as far as its range allows, and rounded to what is worth printing.
    pub fn moved(self, mut calibration: Calibration, change: f64) -> Calibration {
        let target = self.get(&calibration) + change;
        let within = |low, high| (target.clamp(low, high) * 1e4).round() / 1e4;
        match self {
            Base(Beta) => calibration.beta = within(0.01, 1e3),
            Growth(Beta) => calibration.beta_per_decade = within(-1e3, 1e3),
            Base(Sweeps) => calibration.sweeps = (libm::exp10(within(0.0, 5.0)) * 100.0).round() / 100.0,
            Growth(Sweeps) => calibration.sweeps_exponent = within(-1.0, 1.0),
            Base(Noise) | Growth(Noise) => {
                (calibration.noise_h, calibration.noise_j) = (within(0.0, 1.0), within(0.0, 1.0))
            }
            Base(Leakage) => calibration.leakage = within(-0.25, 0.25),
            Growth(Leakage) => calibration.leakage_per_decade = within(-0.25, 0.25),
        }
        calibration
    }

    /// Its value as a device file has it, and the derivative of that by [`Self::get`].
    pub fn shown(self, calibration: &Calibration) -> (f64, f64) {
        match self {
            Base(Sweeps) => (calibration.sweeps, calibration.sweeps * std::f64::consts::LN_10),
            _ => (self.get(calibration), 1.0),
        }
    }
}
