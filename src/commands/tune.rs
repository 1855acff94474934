//! `lehr tune`

use std::path::PathBuf;

use clap::Args;
use lehr_campaign::{Blobs, Plan, Shard};
use lehr_coordinator::{Job, Snapshot};
use lehr_report::replace_file;
use lehr_tune::{Advice, Computed, Confirmed, Request, Verdict};
use serde_json::{Value, json};

use super::run::{default_folder, run_here};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::files::{Disk, say_how_it_was_read};
use crate::flags::{CellFlags, Threads, Tuning};
use crate::output::{brief, print, print_json, print_table};

/// Find the chain strength and the reduction to use on a problem. A setting that is given is not searched
#[derive(Args)]
#[command(after_help = "Examples:
  lehr tune gka2b
  lehr tune model.lp --reads 500 --anneal-us 100 --device my-solver.json --out advice")]
pub struct Tune {
    /// The folder for the advice and the search's store; run again, it resumes [default: results/tune-<problem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Run this many jobs of every candidate, instead of dropping the weaker ones
    #[arg(long, value_name = "JOBS", value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    exhaustive: Option<u64>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    cell: CellFlags<Tuning>,
}

/// Runs each stage as `lehr run` would, all in one store.
struct Here<'a> {
    context: &'a Context,
    threads: &'a Threads,
    out: Option<PathBuf>,
    started: bool,
}

impl lehr_tune::Runner for Here<'_> {
    type Error = Failure;

    fn run(&mut self, stage: &str, plan: Plan, blobs: Blobs) -> Result<Computed> {
        let problem = &plan.problems()[0];
        if !std::mem::replace(&mut self.started, true) {
            say_how_it_was_read(problem);
        }
        let name = problem.name.replace(|c: char| !c.is_alphanumeric() && !"._-".contains(c), "-");
        let store = self.out.get_or_insert_with(|| default_folder(&format!("tune-{name}"))).join("search");
        tracing::info!("{stage}");
        let mut job = Job::new(plan, blobs, store.clone());
        // As a shard, a stage writes no tables, which the next would only replace.
        job.shard = Some(Shard::WHOLE);
        job.retry_failed = true;
        let plan = job.plan.clone();
        let (status, _) = run_here(self.context, job, self.threads.worker()?)?;
        if let Some(failure) = status.failures.first() {
            return Err(Failure::Failed(format!("{stage}: {failure}")));
        }
        Ok((plan, Box::new(Snapshot::open(&store)?)))
    }
}

impl Tune {
    pub fn run(self, context: &Context) -> Result {
        let mut request = Request::new(self.cell.experiment, self.cell.seed);
        request.pinned = self.cell.given;
        request.exhaustive = self.exhaustive;
        let mut here = Here { context, threads: &self.threads, out: self.out, started: false };
        let advice = lehr_tune::tune(&request, &mut Disk::here(), &mut here)?;
        let (folder, json) = (here.out.expect("a stage has run"), json!(advice));
        let files = [
            ("problem.json", &advice.problem_json),
            ("embedding.json", &advice.embedding_json),
            ("tune.json", &format!("{json:#}\n").into_bytes()),
        ];
        for (name, bytes) in files {
            replace_file(&folder.join(name), |out| out.write_all(bytes))?;
        }
        if self.json {
            return print_json(&json);
        }
        print_advice(&advice)?;
        files.iter().try_for_each(|(name, _)| print(folder.join(name).display()))
    }
}

fn print_advice(advice: &Advice) -> Result {
    let Advice { measure, total_reads, .. } = advice;
    print(format_args!(
        "Ranked {} candidates, with {total_reads} reads, by {measure}.",
        advice.candidates.len()
    ))?;
    print("On fresh seeds:\n")?;
    let (ours, theirs) = (lines(&advice.winner), lines(&advice.default));
    let mut table = vec![["", "winner", "Ocean's defaults"].map(String::from).to_vec()];
    for ((name, ours), (_, theirs)) in ours.into_iter().zip(theirs) {
        if !ours.is_null() || !theirs.is_null() {
            table.push(vec![name.into(), brief(&ours), brief(&theirs)]);
        }
    }
    print_table(&table)?;
    print("")?;
    if let Some(optimum) = advice.optimum {
        print(format_args!("The optimum is {}.", brief(&json!(optimum))))?;
    }
    print(match advice.verdict {
        Verdict::Better => "The winner beats Ocean's defaults. The files have its settings.",
        Verdict::Unproven => {
            "Nothing clearly beats Ocean's defaults. The files have the winner, which leads within the error."
        }
        Verdict::DefaultStands => "Nothing beats Ocean's defaults. The files have those.",
        _ => "Neither gave a feasible read. Try more --reads, a longer --anneal-us or another --penalty.",
    })?;
    for key in &advice.at_edge {
        print(format_args!(
            "The winner's {key} is at the edge of the range tried; --{} tries another.",
            key.replace('_', "-")
        ))?;
    }
    print("")
}

fn lines(confirmed: &Confirmed) -> Vec<(&'static str, Value)> {
    let (entrant, diagnosis) = (&confirmed.entrant, &confirmed.diagnosis);
    let percent = |share: Option<f64>| json!(share.map(|share| format!("{:.1}%", 100.0 * share)));
    let interval = confirmed.expected_best_low.zip(confirmed.expected_best_high);
    let interval = interval.map(|(low, high)| format!("{} to {}", brief(&json!(low)), brief(&json!(high))));
    let settings = entrant.settings.iter().map(|(name, value)| (*name, json!(value)));
    let measured = [
        ("expected best", json!(entrant.expected_best)),
        ("  95% interval", json!(interval)),
        ("jobs with a feasible read", percent(entrant.feasible_job_rate)),
        ("dynamic range", json!(diagnosis.dynamic_range)),
        ("scale limited by", json!(diagnosis.limited_by)),
        ("  once embedded, by", json!(diagnosis.limited_by_physical)),
        ("couplings below the noise", percent(Some(diagnosis.couplings_below_noise))),
        ("variables", json!(diagnosis.variables)),
        ("qubits", json!(diagnosis.qubits)),
        ("longest chain", json!(diagnosis.max_chain)),
        ("broken chains", percent(diagnosis.chain_break_rate)),
    ];
    settings.chain(measured).collect()
}
