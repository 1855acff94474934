//! `lehr sample`

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use lehr_campaign::Key;
use lehr_model::Vartype;
use lehr_report::{Row, Status, replace_file};
use serde_json::json;

use crate::failure::{Failure, Result};
use crate::files::{self, Disk};
use crate::flags::{CellFlags, Sampling, Threads};
use crate::local;
use crate::output::print_fields;

/// `--samples` holds every read in memory.
const MAX_KEPT_SPINS: f64 = 5e8;

/// Compute one cell, and print its row: the same that a campaign would give it
#[derive(Args)]
#[command(after_help = "Examples:
  lehr sample gka2b --iem-bound 40 --chain-strength 4 --noise 3% --reads 1000
  lehr sample model.lp --device none --sampler pt --samples reads.json")]
pub struct Sample {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also write the reads, without IEM's auxiliary spins, as a dimod SampleSet in JSON
    #[arg(long, value_name = "FILE")]
    samples: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    cell: CellFlags<Sampling>,
}

impl Sample {
    pub fn run(self) -> Result {
        let (plan, blobs) = files::plan(&self.cell.campaign(), &mut Disk::here())?;
        let plan = Arc::new(plan);
        let cell = plan.cell(0);
        let count = |key| cell.resolved(key).number().unwrap_or(1.0);
        let spins = count(Key::Reads) * count(Key::Embeddings) * (cell.logical().variables as f64 + 64.0);
        if self.samples.is_some() && spins > MAX_KEPT_SPINS {
            return Err(Failure::BadInput(format!(
                "--samples keeps at most {MAX_KEPT_SPINS} spins; ask for fewer reads"
            )));
        }
        let mut computed = local::compute(&plan, blobs, self.threads.count(), self.samples.is_some())?;
        let row = Row::new(cell, &computed.outcomes)?;
        let reason = format!("{}: {}", row.cell.problem().name, row.reason.as_deref().unwrap_or_default());
        match row.status {
            // A single cell fails only through its settings, such as a value out of range without auto_scale.
            Status::Failed => return Err(Failure::BadInput(reason)),
            Status::NotEmbedded if self.samples.is_some() => return Err(Failure::Failed(reason)),
            Status::Partial | Status::NotEmbedded if row.cell.unfit().is_none() => tracing::warn!("{reason}"),
            _ => {}
        }
        if let Some(path) = self.samples {
            let (spins, energies): (Vec<_>, Vec<_>) = std::mem::take(&mut computed.reads).into_iter().unzip();
            let (logical, vartype) =
                (computed.logical(&row.cell)?, row.cell.problem().vartype.unwrap_or(Vartype::Binary));
            let set = lehr_model::sample_set_json(logical.formulated().labels(), vartype, &spins, &energies);
            replace_file(&path, |out| Ok(serde_json::to_writer(out, &set)?))?;
        }
        print_fields(Row::names().zip(row.values().map(|value| json!(value))).collect(), self.json)
    }
}
