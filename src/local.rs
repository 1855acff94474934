//! Runs units right here, with no store, for the commands that take a single step.

use std::collections::HashMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use lehr_anneal::Kernel;
use lehr_campaign::{Backlog, Blobs, Cell, Hash, Logical, Outcome, Plan, Shard, Task, Workload};
use lehr_worker::{Executor, Halt, Source, thread_pool};
use rayon::prelude::*;

use crate::failure::Result;
use crate::progress::Meter;

/// A read's spins and its energy.
pub type Read = (Vec<i8>, f64);

/// Computes tasks that do not depend on each other, and shows how far it is.
pub struct Runner {
    executor: Executor,
    pool: rayon::ThreadPool,
    total: Workload,
    started: Instant,
    progress: Mutex<(Workload, Meter)>,
}

impl Runner {
    pub fn new(threads: usize, total: Workload) -> Result<Self> {
        let (executor, pool) = (Executor::new(Kernel::from_env()?), thread_pool(threads)?);
        Ok(Self {
            executor,
            pool,
            total,
            started: Instant::now(),
            progress: Mutex::new((Workload::default(), Meter::new())),
        })
    }

    /// Each task's outcome, and its reads if they are wanted.
    pub fn run(
        &self,
        tasks: &[Task],
        source: &(dyn Source + Sync),
        keep_reads: bool,
    ) -> Vec<(Outcome, Vec<Read>)> {
        let compute = |task: &Task| {
            let mut reads = Vec::new();
            let mut keep = |spins: &[i8], energy| reads.extend(keep_reads.then(|| (spins.to_vec(), energy)));
            let outcome = self.executor.execute(&task.unit, source, &AtomicBool::new(false), &mut keep);
            self.count(task);
            (outcome.expect("nothing stops it"), reads)
        };
        self.pool.install(|| tasks.par_iter().with_max_len(1).map(compute).collect())
    }

    fn count(&self, task: &Task) {
        let (done, meter) = &mut *self.progress.lock().expect("counting does not panic");
        done.add(task);
        let share = done.cpu_seconds / self.total.cpu_seconds;
        meter.show(
            share,
            (done.units, self.total.units),
            Some(self.started.elapsed().as_secs_f64() * (1.0 / share - 1.0)),
        );
    }
}

/// A plan's blobs, and the outcomes of its units.
pub struct Computed {
    pub blobs: Blobs,
    pub outcomes: HashMap<Hash, Outcome>,
    pub reads: Vec<Read>,
}

impl Computed {
    /// A cell's logical problem, for its labels.
    pub fn logical(&self, cell: &Cell) -> Result<Logical> {
        let recipe = &cell.logical().recipe;
        Ok(recipe.apply(&lehr_campaign::unpack_problem(recipe.problem, &self.blobs[&recipe.problem])?)?)
    }
}

impl Source for Computed {
    fn fetch(&self, hash: Hash) -> std::result::Result<Vec<u8>, Halt> {
        let found =
            self.blobs.get(&hash).cloned().or_else(|| self.outcomes.get(&hash).map(Outcome::to_bytes));
        found.ok_or_else(|| Halt::failed(format!("{hash} is missing")))
    }
}

pub fn compute(plan: &Arc<Plan>, blobs: Blobs, threads: usize, keep_reads: bool) -> Result<Computed> {
    let backlog = Backlog::new(plan.clone(), Shard::WHOLE, |_| false);
    let runner = Runner::new(threads, backlog.total())?;
    let mut computed = Computed { blobs, outcomes: HashMap::new(), reads: Vec::new() };
    let mut waiting: Vec<_> = backlog.collect();
    while !waiting.is_empty() {
        let is_ready =
            |task: &mut Task| task.needs.is_none_or(|needs| computed.outcomes.contains_key(&needs));
        let ready: Vec<_> = waiting.extract_if(.., is_ready).collect();
        for (task, (outcome, reads)) in ready.iter().zip(runner.run(&ready, &computed, keep_reads)) {
            computed.outcomes.insert(task.id, outcome);
            computed.reads.extend(reads);
        }
    }
    Ok(computed)
}
