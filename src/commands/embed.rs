//! `lehr embed`

use std::collections::HashSet;
use std::sync::Arc;

use clap::Args;
use lehr_campaign::{Key, Value};
use lehr_report::{Outcomes, Row};
use serde_json::json;

use crate::failure::{Failure, Result};
use crate::files::{self, Disk};
use crate::flags::{self, CellFlags};
use crate::local;
use crate::output::{print, print_table};

/// Find one embedding: the first that a campaign with the same seed would use
#[derive(Args)]
#[command(after_help = "Example:\n  lehr embed gka3b --iem-bound 30 --json > chains.json")]
pub struct Embed {
    /// Print {"variable": [qubit, ...]}, as Ocean takes it
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    cell: CellFlags<flags::Embedding>,
}

impl Embed {
    pub fn run(mut self) -> Result {
        self.cell.experiment.set(Key::Reads, Value::Count(0));
        let (plan, blobs) = files::plan(&self.cell.campaign(), &mut Disk::here())?;
        let plan = Arc::new(plan);
        let computed = local::compute(&plan, blobs, 1, false)?;
        let cell = plan.cell(0);
        if let Some(reason) = Row::new(cell.clone(), &computed.outcomes)?.reason {
            return Err(Failure::Failed(format!("{} is not embedded: {reason}", cell.problem().name)));
        }
        let found = cell.embeddings(&computed.blobs, |unit| computed.outcomes.outcome(unit))?;
        let Some(embedding) = found.first() else {
            return Err(Failure::BadInput("there is no chip to embed on with `--device none`".into()));
        };
        tracing::info!("{} qubits, longest chain {}", embedding.qubit_count(), embedding.max_chain());
        let labels = computed.logical(&cell)?.labels();
        let chains = labels.iter().map(ToString::to_string).zip(embedding.chains());
        if self.json {
            let mut keys = HashSet::new();
            if let Some(key) = labels.iter().find(|label| !keys.insert(label.to_string())) {
                return Err(Failure::BadInput(format!("two labels are both {key} as JSON keys; rename one")));
            }
            let lines: Vec<_> =
                chains.map(|(label, chain)| format!("  {}: {chain:?}", json!(label))).collect();
            print(format_args!("{{\n{}\n}}", lines.join(",\n")))
        } else {
            print_table(&chains.map(|(label, chain)| vec![label, format!("{chain:?}")]).collect::<Vec<_>>())
        }
    }
}
