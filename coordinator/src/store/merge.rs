//! Joins the stores of one campaign, such as its shards.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lehr_campaign::{Backlog, Blobs, Hash, Plan, Shard};
use lehr_report::{Outcomes, Summary};

use super::snapshot::Snapshot;
use super::writer::{Entry, Store};

const BATCH: usize = 4096;

/// What a merge came to.
#[non_exhaustive]
pub struct Merged {
    /// What its tables hold.
    pub summary: Summary,
    /// The units that no store had.
    pub missing_units: u64,
    /// The shards that lack some of them, as far as the folders' names tell.
    pub missing_shards: Vec<Shard>,
}

/// Adds the outcomes of every source to the store in `out`, and writes its tables. The sources are only read.
/// Overlap is fine if it is identical, and an error if not.
pub fn merge(sources: &[PathBuf], out: &Path) -> io::Result<Merged> {
    let bad_input = |message: String| io::Error::new(io::ErrorKind::InvalidInput, message);
    let first = sources.first().ok_or_else(|| bad_input("there is nothing to merge".into()))?;
    let plan = Arc::new(Snapshot::open(first)?.plan()?);
    let fingerprint = plan.fingerprint();
    for source in &sources[1..] {
        if Snapshot::open(source)?.plan()?.fingerprint() != fingerprint {
            let (first, source) = (first.display(), source.display());
            return Err(bad_input(format!("{first} and {source} differ in their grid, seed or engine")));
        }
    }
    let store = Store::open(out)?;
    for source in sources {
        copy(&Snapshot::open(source)?, &store, &plan)?;
    }
    let missing_from = |shard| {
        let backlog = Backlog::new(plan.clone(), shard, |unit| store.has(unit));
        backlog.total().units - backlog.done().units
    };
    let missing_units = missing_from(Shard::WHOLE);
    let split = sources.iter().find_map(|source| Shard::of_folder(source.file_name()?.to_str()?));
    let shards = split.filter(|_| missing_units > 0).into_iter().flat_map(Shard::siblings);
    let missing_shards = shards.filter(|shard| missing_from(*shard) > 0).collect();
    let summary = lehr_report::write_all(out, &plan, &*store)?;
    Ok(Merged { summary, missing_units, missing_shards })
}

fn copy(source: &Snapshot, store: &Store, plan: &Plan) -> io::Result<()> {
    let ledger = source.ledger.borrow();
    let blobs = ledger.blobs.keys().map(|hash| Ok((*hash, source.fetch(hash)?.unwrap_or_default())));
    store.adopt(plan, &blobs.collect::<io::Result<Blobs>>()?)?;
    for (unit, reservation) in &ledger.reservations {
        store.reserve(*unit, 0, reservation.seconds, f64::INFINITY)?;
    }
    let mut units: Vec<(i64, Hash)> = ledger.outcomes.iter().map(|(unit, number)| (*number, *unit)).collect();
    units.sort_unstable();
    for batch in units.chunks(BATCH) {
        let mut entries = Vec::new();
        for (_, unit) in batch {
            entries.extend(source.outcome(unit)?.map(|outcome| (*unit, Entry::Outcome(outcome))));
        }
        store.commit(entries)?;
    }
    match store.conflicts().iter().chain(&ledger.conflicts).next() {
        Some(unit) => Err(io::Error::other(format!(
            "{}: unit {unit} has two different outcomes; `lehr verify` on each folder shows which is wrong",
            source.records.path.display()
        ))),
        None => Ok(()),
    }
}
