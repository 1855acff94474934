//! The price of sharing a qubit, steered so that the overlaps go away at an even pace.
//!
//! No fixed ramp suits every graph: the price at which chains part ranges from a fraction of a qubit to many.

/// The bounds of the price, in qubits.
const LOWEST: f64 = 0.3;
const HIGHEST: f64 = 16.0;

pub(super) struct Negotiation {
    /// In qubits.
    pressure: f64,
    /// The most overlaps seen early on.
    peak: f64,
    progress: Option<f64>,
}

impl Negotiation {
    pub fn new(pressure: f64) -> Self {
        Self { pressure, peak: 0.0, progress: None }
    }

    /// The price for the next sweep. It rises if the overlaps lag behind their plan, which ends just before
    /// `progress` 1, and falls if they are ahead.
    pub fn pressure(&mut self, progress: f64, overlaps: usize) -> f64 {
        let overlaps = overlaps as f64;
        let elapsed = (progress - self.progress.replace(progress).unwrap_or(progress)).max(0.0);
        if progress < 0.2 {
            self.peak = self.peak.max(overlaps);
        }
        let left = (1.0 - progress / 0.9).max(0.0);
        let planned = self.peak * left * left.sqrt();
        let lag = (overlaps - planned) / (overlaps + planned + 1.0);
        let rate = (5.0 * lag).clamp(-1.0, 1.0) * (10.0 * elapsed).min(0.3);
        self.pressure = (self.pressure * libm::exp(rate)).clamp(LOWEST, HIGHEST);
        self.pressure
    }
}
