//! `lehr convert`

use std::io::{BufWriter, Write};

use clap::Args;
use lehr_model::{Format, Vartype};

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
        let Reduced { facts, logical, .. } = Reduced::new(&self.cell)?;
        let own = facts.vartype.filter(|_| !matches!(self.to, Format::Qbsolv | Format::Lp));
        let vartype = self.to_vartype.or(own).unwrap_or(Vartype::Binary);
        let mut out = BufWriter::new(std::io::stdout().lock());
        lehr_model::write(logical.ising(), &logical.labels(), self.to, vartype, &mut out)?;
        Ok(out.flush()?)
    }
}
