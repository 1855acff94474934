//! `lehr convert`

use clap::Args;
use lehr_model::{Format, Sense, Vartype};

use crate::failure::Result;
use crate::files::Reduced;
use crate::flags::{CellFlags, Reducing};

/// Write the formulated and reduced problem, always to be minimised, to standard output
#[derive(Args)]
#[command(after_help = "Example:\n  lehr convert gka2b --iem-bound 40 --to bqm-json > reduced.json")]
pub struct Convert {
    /// bqm-json, coo, qbsolv or lp
    #[arg(long, value_name = "FORMAT")]
    to: Format,
    /// spin or binary [default: the problem's own if the format has it, else binary]
    #[arg(long, value_name = "VARTYPE")]
    to_vartype: Option<Vartype>,
    #[command(flatten)]
    cell: CellFlags<Reducing>,
}

impl Convert {
    pub fn run(self) -> Result {
        let Reduced { problem, facts, logical } = Reduced::new(&self.cell)?;
        let vartype = self.to_vartype.or(facts.vartype).unwrap_or(Vartype::Binary);
        let (ising, labels) = (logical.ising(), logical.labels());
        lehr_model::write(ising, &labels, self.to, vartype, &mut std::io::stdout().lock())?;

        if problem.sense() == Sense::Max {
            tracing::info!("the objective is negated, so that it is minimised");
        }
        if problem.vartype().is_none() {
            tracing::info!("each integer z is written as its bits z#0, z#1 and so on");
        }
        if let Some(penalty) = logical.formulated().penalty() {
            tracing::info!("the constraints are written as penalties of weight {penalty}");
        }
        for caveat in lehr_model::write_caveats(ising, &labels, self.to, vartype) {
            tracing::warn!("{caveat}");
        }
        Ok(())
    }
}
