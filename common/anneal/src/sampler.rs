//! Drawing reads from a program.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use crate::error::{Result, require};
use crate::kernel::{Job, Kernel, Matrix, Vector};
use crate::ladder::{default_replicas, ladder};
use crate::pass::Pass;
use crate::program::Program;
use crate::samples::Samples;
use crate::schedule::Schedule;
use crate::tempering::Tempering;
use crate::weights::Rows;

/// How a read is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampler {
    /// Simulated annealing along the schedule, from a random state.
    Annealing,
    /// Parallel tempering, on a ladder from the schedule's first beta to its last. Every rung makes the
    /// schedule's number of sweeps.
    Tempering {
        /// The number of rungs, from 2 to 1,024. By default, 2 more than the square root of the number
        /// of spins, and from 4 to 64.
        replicas: Option<u32>,
        /// The sweeps between two rounds of swaps, at least 1.
        swap_interval: u32,
    },
}

impl Sampler {
    /// How many states of a problem of this size one read sweeps.
    pub fn replicas(self, spins: usize) -> u32 {
        match self {
            Self::Annealing => 1,
            Self::Tempering { replicas, .. } => replicas.unwrap_or_else(|| default_replicas(spins)),
        }
    }

    /// Refuses settings that [`Program::sample`] would refuse.
    pub fn validate(self) -> Result<()> {
        if let Self::Tempering { swap_interval, .. } = self {
            let replicas = self.replicas(0);
            require((2..=1024).contains(&replicas), "replicas", "from 2 to 1024", replicas.into())?;
            require(swap_interval > 0, "swap_interval", "at least 1", swap_interval.into())?;
        }
        Ok(())
    }
}

impl Program {
    /// Draws the reads with these numbers, spreading them over the current rayon pool.
    ///
    /// A read depends on the program, schedule, sampler, seed and its own number, and on nothing else.
    /// Raising `stop` ends the run within a sweep, with [`Error::Stopped`](crate::Error::Stopped).
    pub fn sample(
        &self,
        schedule: &Schedule,
        sampler: Sampler,
        reads: Range<u64>,
        seed: [u8; 32],
        kernel: Kernel,
        stop: &AtomicBool,
    ) -> Result<Samples> {
        let schedule = Schedule::new(schedule.sweeps, schedule.beta_start, schedule.beta)?;
        sampler.validate()?;
        kernel.run(&self.weights, Run { program: self, schedule, sampler, reads, seed, stop })
    }
}

struct Run<'a> {
    program: &'a Program,
    schedule: Schedule,
    sampler: Sampler,
    reads: Range<u64>,
    seed: [u8; 32],
    stop: &'a AtomicBool,
}

impl Job for Run<'_> {
    type Output = Result<Samples>;

    fn run<V: Vector>(self, rows: &Rows<V::Lane>) -> Result<Samples> {
        let matrix = Matrix::<V>::new(rows);
        let tempering = match self.sampler {
            Sampler::Annealing => None,
            Sampler::Tempering { swap_interval, .. } => Some(Tempering {
                ladder: ladder(&matrix, &self.schedule, self.sampler.replicas(rows.spin_count()), self.stop)?,
                sweeps: self.schedule.sweeps,
                swap_interval,
                keep_best: !self.program.on_device,
            }),
        };
        let run_pass = |reads: &Range<u64>| {
            let pass = Pass::new(&matrix, self.program.read_noise, reads.clone(), self.seed, self.stop);
            match &tempering {
                Some(tempering) => tempering.run(&pass),
                None => pass.anneal(&self.schedule),
            }
        };
        match Pass::split(&matrix, self.reads.clone()).as_slice() {
            [only] => run_pass(only),
            passes => passes.par_iter().map(run_pass).collect::<Result<_>>().map(Samples::concat),
        }
    }
}
