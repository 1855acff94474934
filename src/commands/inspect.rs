//! `lehr inspect`

use clap::Args;
use serde_json::json;

use crate::failure::Result;
use crate::files::Reduced;
use crate::flags::{CellFlags, Reducing};
use crate::output::print_fields;

/// Show how a problem was read, and the size, scaling factors and dynamic range of its Ising form
#[derive(Args)]
#[command(
    after_help = "Examples:\n  lehr inspect gka2b --iem-bound 40\n  lehr inspect G1.txt --format maxcut --json"
)]
pub struct Inspect {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    cell: CellFlags<Reducing>,
}

impl Inspect {
    pub fn run(self) -> Result {
        let Reduced { problem, facts, logical } = Reduced::new(&self.cell)?;
        let (ising, factors) = (logical.ising(), logical.ising().scaling_factors());
        let fields = vec![
            ("problem", json!(facts.name)),
            ("read_as", json!(facts.how)),
            ("credit", json!(facts.credit)),
            ("format", json!(facts.format)),
            ("sense", json!(facts.sense)),
            ("vartype", json!(facts.vartype)),
            ("problem_hash", json!(facts.hash)),
            ("original_variables", json!(problem.labels().len())),
            ("constrained", json!(problem.has_constraints())),
            ("optimum", json!(facts.optimum.or_else(|| problem.exact_optimum()))),
            ("penalty", json!(logical.formulated().penalty())),
            ("variables", json!(ising.spin_count())),
            ("couplings", json!(ising.couplings().len())),
            ("max_coupling", json!(ising.max_coupling())),
            ("offset", json!(ising.offset())),
            ("s_h", json!(factors.s_h)),
            ("s_j", json!(factors.s_j)),
            ("dynamic_range", json!(ising.dynamic_range())),
        ];
        print_fields(fields, self.json)
    }
}
