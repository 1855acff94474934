//! `lehr report`

use std::path::PathBuf;

use clap::Args;
use lehr_coordinator::Snapshot;

use super::ending::conclude;
use crate::failure::Result;

/// Rewrite a campaign's tables and report from its store, even while it runs
#[derive(Args)]
#[command(after_help = "Example:\n  lehr report results/quickstart")]
pub struct Report {
    /// The campaign's folder
    dir: PathBuf,
}

impl Report {
    pub fn run(self) -> Result {
        let store = Snapshot::open(&self.dir)?;
        conclude(&lehr_report::write_all(&self.dir, &store.plan()?, &store)?, &self.dir)
    }
}
