//! The outcome of a run.

use std::ops::Range;

use lehr_device::Result;
use rayon::prelude::*;

/// Reads in order, each a spin of -1 or +1 for every index of the programmed problem.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Samples {
    reads: usize,
    spins: Vec<i8>,
    pub(crate) best: Option<Best>,
    pub(crate) swaps: Vec<(u64, u64)>,
}

/// The lowest state that a run passed through.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Best {
    /// Its integer energy, then its read: ties must not depend on how reads were grouped.
    pub rank: (i64, u64),
    pub spins: Vec<i8>,
}

impl Samples {
    /// Takes `reads` rows of equal length.
    pub(crate) fn new(reads: usize, spins: Vec<i8>) -> Self {
        Self { reads, spins, best: None, swaps: Vec::new() }
    }

    /// Runs consecutive passes on the current rayon pool. `dyn`, or rayon is compiled anew for every type of vector.
    pub(crate) fn of_passes(
        passes: &[Range<u64>],
        run: &(dyn Fn(Range<u64>) -> Result<Self> + Sync),
    ) -> Result<Self> {
        match passes {
            [only] => run(only.clone()),
            _ => passes.par_iter().cloned().map(run).collect::<Result<_>>().map(Self::concat),
        }
    }

    /// Joins consecutive runs of reads.
    pub(crate) fn concat(parts: Vec<Self>) -> Self {
        parts.into_iter().reduce(Self::followed_by).unwrap_or_default()
    }

    fn followed_by(mut self, next: Self) -> Self {
        self.reads += next.reads;
        self.spins.extend(next.spins);
        self.best = self.best.into_iter().chain(next.best).min_by_key(|best| best.rank);
        for (total, (accepted, attempted)) in self.swaps.iter_mut().zip(next.swaps) {
            *total = (total.0 + accepted, total.1 + attempted);
        }
        self
    }

    /// The number of reads.
    pub fn len(&self) -> usize {
        self.reads
    }

    /// Whether there are no reads.
    pub fn is_empty(&self) -> bool {
        self.reads == 0
    }

    /// The final state of one read, counted from the start of the range that was asked for.
    ///
    /// # Panics
    /// If there is no such read.
    pub fn read(&self, index: usize) -> &[i8] {
        assert!(index < self.reads, "read {index} of {}", self.reads);
        let width = self.spins.len() / self.reads;
        &self.spins[index * width..][..width]
    }

    /// Every read, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[i8]> {
        (0..self.reads).map(|index| self.read(index))
    }

    /// The lowest state that any replica held after any sweep. Only tempering without a device keeps
    /// it: a chip shows nothing but its last state.
    pub fn best_seen(&self) -> Option<&[i8]> {
        self.best.as_ref().map(|best| best.spins.as_slice())
    }

    /// Swaps accepted and attempted between each pair of neighbouring rungs, hottest first. Empty
    /// for annealing.
    pub fn swaps(&self) -> &[(u64, u64)] {
        &self.swaps
    }
}
