//! `lehr verify`

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use clap::Args;
use lehr_campaign::{Backlog, Engine, Hash, Outcome, Shard, Task, Unit, Workload};
use lehr_coordinator::Snapshot;
use lehr_report::Outcomes;
use lehr_worker::{Halt, Source};

use crate::failure::{Failure, Result};
use crate::flags::Threads;
use crate::local::Runner;
use crate::output::print;

/// Check every record of a campaign's store, then recompute some units and compare. Nothing is changed
#[derive(Args)]
#[command(after_help = "Example:\n  lehr verify results/quickstart --units 100")]
pub struct Verify {
    /// The campaign's folder
    dir: PathBuf,
    /// How many sampling units to recompute; one embedding is recomputed for every eight
    #[arg(long, value_name = "N", default_value_t = 16)]
    units: usize,
    #[command(flatten)]
    threads: Threads,
}

struct Stored(Mutex<Snapshot>);

impl Source for Stored {
    fn fetch(&self, hash: Hash) -> std::result::Result<Vec<u8>, Halt> {
        let found = self.0.lock().expect("reading does not panic").fetch(&hash).map_err(Halt::failed)?;
        found.ok_or_else(|| Halt::failed(format!("the store lacks {hash}")))
    }
}

impl Verify {
    pub fn run(self) -> Result {
        let store = Snapshot::open(&self.dir)?;
        if store.is_damaged() {
            return Err(Failure::Failed(
                "the store is damaged; running the campaign again repairs it".into(),
            ));
        }
        let plan = Arc::new(store.plan()?);
        if plan.engine() != Engine::CURRENT {
            return print(format_args!(
                "Every record is intact. Nothing is recomputed: engine {} made them.",
                plan.engine()
            ));
        }
        let mut differing = store.conflicts();
        let (tasks, expected): (Vec<_>, Vec<_>) =
            self.choose(Backlog::new(plan, Shard::WHOLE, |unit| !store.has(unit)), &store)?;
        let mut work = Workload::default();
        tasks.iter().for_each(|task| work.add(task));
        let recomputed =
            Runner::new(self.threads.count(), work)?.run(&tasks, &Stored(Mutex::new(store)), false);
        for ((task, expected), (outcome, _)) in tasks.iter().zip(expected).zip(recomputed) {
            differing.extend((outcome != expected).then_some(task.id));
        }
        if differing.is_empty() {
            return print(format_args!(
                "Every record is intact, and {} recomputed units are identical.",
                tasks.len()
            ));
        }
        let names: Vec<_> = differing.iter().map(Hash::short).collect();
        Err(Failure::Failed(format!("these units do not come out as they are stored: {}", names.join(", "))))
    }

    /// Names are hashes, so the units with the lowest are a fair draw. QPU jobs cannot be repeated.
    fn choose(
        &self,
        stored: impl Iterator<Item = Task>,
        store: &Snapshot,
    ) -> Result<(Vec<Task>, Vec<Outcome>)> {
        let mut draws = [(self.units, BTreeMap::new()), (self.units.div_ceil(8), BTreeMap::new())];
        for task in stored.filter(|task| task.qpu_seconds.is_none()) {
            let (wanted, drawn) = &mut draws[usize::from(matches!(*task.unit, Unit::Embedding(_)))];
            drawn.insert(task.id, task);
            if drawn.len() > *wanted {
                drawn.pop_last();
            }
        }
        let mut chosen = Vec::new();
        for task in draws.into_iter().flat_map(|(_, drawn)| drawn.into_values()) {
            let outcome =
                store.outcome(&task.id)?.filter(|outcome| !matches!(outcome, Outcome::Failed { .. }));
            chosen.extend(outcome.map(|outcome| (task, outcome)));
        }
        Ok(chosen.into_iter().unzip())
    }
}
