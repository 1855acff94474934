//! Annealing as its caller directs it: through any temperatures, and from given states.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use lehr_device::{Error, Result};

use super::pass::Pass;
use super::samples::Samples;
use crate::kernel::{Kernel, Matrix, Rows, Vector, Vectorised};
use crate::program::Program;

/// The temperatures of an anneal, and where its reads start.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Guide<'a> {
    /// Inverse temperatures from 0 up, in any order.
    pub betas: &'a [f64],
    /// The sweeps at each.
    pub sweeps_per_beta: u32,
    /// The spins of each read that is asked for, one read after another. Without them, reads start at random.
    pub starts: Option<&'a [i8]>,
}

impl<'a> Guide<'a> {
    /// One sweep at each of these, from random states.
    pub fn new(betas: &'a [f64]) -> Self {
        Self { betas, sweeps_per_beta: 1, starts: None }
    }

    pub(super) fn check(&self, spins: usize, reads: &Range<u64>) -> Result<()> {
        if let Some(&value) = self.betas.iter().find(|beta| !(0.0..f64::INFINITY).contains(*beta)) {
            return Err(Error::Setting { key: "beta", expected: "a number from 0", value });
        }
        let reads = reads.end.saturating_sub(reads.start);
        match self.starts {
            Some(starts) if Some(starts.len() as u64) != reads.checked_mul(spins as u64) => Err(
                Error::Problem(format!("{reads} reads of {spins} spins cannot start from {}", starts.len())),
            ),
            _ => Ok(()),
        }
    }

    /// The inverse temperature of each sweep.
    pub(super) fn sweeps(&self) -> impl Iterator<Item = f64> {
        self.betas.iter().flat_map(|&beta| std::iter::repeat_n(beta, self.sweeps_per_beta as usize))
    }

    /// Where some of the reads start, counted from the first that is asked for.
    pub(super) fn starts_of(&self, reads: Range<u64>, spins: usize) -> Option<&'a [i8]> {
        self.starts.map(|starts| &starts[reads.start as usize * spins..reads.end as usize * spins])
    }
}

impl Program {
    /// Like [`Self::sample`], for a program without a device.
    pub fn sample_guided(
        &self,
        guide: Guide,
        reads: Range<u64>,
        seed: [u8; 32],
        kernel: Kernel,
        stop: &AtomicBool,
    ) -> Result<Samples> {
        if self.controls.is_some() {
            return Err(Error::Problem("a device follows its own course".into()));
        }
        kernel.run(&self.weights, Guided { guide, reads, seed, stop })
    }
}

struct Guided<'a> {
    guide: Guide<'a>,
    reads: Range<u64>,
    seed: [u8; 32],
    stop: &'a AtomicBool,
}

impl Vectorised for Guided<'_> {
    type Output = Result<Samples>;

    fn run<V: Vector>(self, rows: &Rows<V::Lane>) -> Result<Samples> {
        self.guide.check(rows.spin_count(), &self.reads)?;
        let (matrix, first) = (Matrix::<V>::new(rows), self.reads.start);
        let anneal = |reads: Range<u64>| {
            let starts = self.guide.starts_of(reads.start - first..reads.end - first, rows.spin_count());
            let pass = Pass::new(&matrix, None, reads, self.seed, self.stop);
            pass.check_stop()?;
            let mut thresholds = pass.thresholds();
            let mut replica = pass.random_replica(false, &mut thresholds);
            if let Some(starts) = starts {
                replica.set_states(pass.wanted(), starts);
            }
            for beta in self.guide.sweeps() {
                pass.check_stop()?;
                replica.sweep(beta.max(f64::MIN_POSITIVE), &mut thresholds);
            }
            Ok(pass.read_out(&replica))
        };
        Samples::of_passes(&Pass::split(&matrix, self.reads.clone()), &anneal)
    }
}
