//! Drawing reads from a program.

mod annealing;
mod choice;
mod cost;
mod guided;
mod ladder;
mod pass;
mod samples;
mod scalar;
mod tempering;

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use annealing::Annealing;
pub use choice::Sampler;
pub use cost::estimated_seconds;
pub use guided::Guide;
use ladder::ladder;
use lehr_device::{Controls, Course, Error, Result, Schedule};
use pass::Pass;
pub use samples::Samples;
pub use scalar::Updates;
use tempering::Tempering;

use crate::kernel::{Kernel, Matrix, Mixed, Partners, Rows, Vector, Vectorised};
use crate::program::Program;

impl Program {
    /// Draws the reads with these numbers, spreading them over the current rayon pool.
    ///
    /// If the schedule has the device's own first and last temperatures, annealing follows the device's course
    /// between them. Any other schedule is geometric, and only suits a program with plain [`Controls`](lehr_device::Controls).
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
        let ends = |schedule: Schedule| (schedule.beta_start, schedule.beta);
        let course = self
            .course
            .as_ref()
            .filter(|course| sampler == Sampler::Annealing && ends(course.schedule()) == ends(schedule));
        if course.is_none() && !self.controls.as_ref().is_none_or(Controls::is_plain) {
            return Err(Error::Problem("an anneal schedule, a gain on h or a flux bias needs annealing at the device's own temperatures".into()));
        }
        kernel.run(&self.weights, Sampling { program: self, schedule, course, sampler, reads, seed, stop })
    }
}

struct Sampling<'a> {
    program: &'a Program,
    schedule: Schedule,
    course: Option<&'a Course>,
    sampler: Sampler,
    reads: Range<u64>,
    seed: [u8; 32],
    stop: &'a AtomicBool,
}

impl Vectorised for Sampling<'_> {
    type Output = Result<Samples>;

    fn run<V: Vector>(self, rows: &Rows<V::Lane>) -> Result<Samples> {
        if const { Mixed::<V>::IS_USED } && rows.is_interleaved() {
            return self.anneal(&Matrix::<Mixed<V>>::new(rows));
        }
        let matrix = Matrix::<V>::new(rows);
        let Sampler::Tempering { swap_interval, .. } = self.sampler else { return self.anneal(&matrix) };
        let tempering = Tempering {
            ladder: ladder(&matrix, &self.schedule, self.sampler.replicas(rows.spin_count()), self.stop)?,
            sweeps: self.schedule.sweeps,
            swap_interval,
            keep_best: self.program.controls.is_none(),
        };
        self.in_passes(&matrix, |pass| tempering.run(pass))
    }
}

impl Sampling<'_> {
    fn anneal<V: Vector>(&self, matrix: &Matrix<'_, V>) -> Result<Samples> {
        let Program { pair_flips, moving_fields, controls, .. } = self.program;
        let annealing = Annealing {
            schedule: self.schedule,
            course: self.course,
            pairs: (*pair_flips > 0.0).then(|| (Partners::new(matrix.rows), *pair_flips)),
            moving_fields: moving_fields.as_ref(),
        };
        let start = controls.as_ref().and_then(|controls| controls.initial_state.as_deref());
        if let Some(start) =
            start.filter(|_| controls.as_ref().is_some_and(|controls| !controls.reinitialize_state))
        {
            // Each read goes on from the one before, so those before the range are computed too.
            let (mut state, mut kept) = (start.to_vec(), Vec::new());
            for read in 0..self.reads.end {
                let sample = annealing.run(&self.pass(matrix, read..read + 1), Some(&state))?;
                state.copy_from_slice(sample.read(0));
                kept.extend(self.reads.contains(&read).then_some(sample));
            }
            return Ok(Samples::concat(kept));
        }
        self.in_passes(matrix, |pass| annealing.run(pass, start))
    }

    fn pass<'a, V: Vector>(&'a self, matrix: &'a Matrix<'a, V>, reads: Range<u64>) -> Pass<'a, V> {
        Pass::new(matrix, self.program.read_noise, reads, self.seed, self.stop)
    }

    fn in_passes<V: Vector>(
        &self,
        matrix: &Matrix<'_, V>,
        run: impl Fn(&Pass<'_, V>) -> Result<Samples> + Sync,
    ) -> Result<Samples> {
        Samples::of_passes(&Pass::split(matrix, self.reads.clone()), &|reads| run(&self.pass(matrix, reads)))
    }
}
