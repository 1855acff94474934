//! `lehr calibrate`

use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Instant;

use clap::Args;
use lehr_anneal::{Device, Kernel};
use lehr_calibrate::{Error, Estimate, Evidence, Fit, Fitted};
use lehr_campaign::{Blobs, Hash, SamplingUnit};
use lehr_coordinator::Snapshot;
use lehr_worker::{Executor, Halt, Source, thread_pool};

use crate::failure::{Failure, Result};
use crate::flags::Threads;
use crate::output::{print, remark};
use crate::progress::Meter;

/// Fit the device model to the jobs of a QPU campaign, and print a device file. It costs no QPU time
#[derive(Args)]
#[command(after_help = "Example:\n  lehr calibrate results/on-chip > fitted.json")]
pub struct Calibrate {
    /// The campaign's folder
    dir: PathBuf,
    /// Fit only to this experiment; may be repeated [default: all]
    #[arg(long, value_name = "NAME")]
    experiment: Vec<String>,
    #[command(flatten)]
    threads: Threads,
}

struct Inputs<'a>(&'a Blobs);

impl Source for Inputs<'_> {
    fn fetch(&self, hash: Hash) -> std::result::Result<Vec<u8>, Halt> {
        self.0.get(&hash).cloned().ok_or_else(|| Halt::failed(format!("{hash} is missing")))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Store(cause) => cause.into(),
            Error::Unsuitable(_) | Error::Device(_) => Self::BadInput(error.to_string()),
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl Calibrate {
    pub fn run(self) -> Result {
        let store = Snapshot::open(&self.dir)?;
        let evidence = Evidence::gather(&store.plan()?, &self.experiment, &|hash| store.fetch(hash))?;
        let (cells, jobs) = evidence.size();
        tracing::info!("fitting to {jobs} jobs in {cells} cells");
        let executor = Executor::new(Kernel::from_env()?);
        let fitted = thread_pool(self.threads.count())?.install(|| fit(&evidence, &executor))?;

        for Estimate { name, value, error, .. } in &fitted.estimates {
            let error = error.map_or("not determined".into(), |error| format!("± {}", two_digits(error)));
            remark(format_args!("{name:20}{value:<10} {error}"));
        }
        remark(format_args!("{:20}{:.2}", "misfit", fitted.misfit));
        if fitted.estimates.iter().all(|estimate| estimate.error.is_none()) {
            return Err(Failure::Failed("these jobs determine nothing; docs/device.md says which do".into()));
        }
        if !fitted.is_settled {
            tracing::warn!("the fit has not settled: its last step was larger than its errors");
        }
        print(evidence.device_file(&fitted.device))
    }
}

fn fit(evidence: &Evidence, executor: &Executor) -> Result<Fitted> {
    let replay = |job: &SamplingUnit, device: &Device, streams| {
        let tally = executor.replay(job, device, streams, &Inputs(evidence.blobs()));
        tally.map(|tally| tally.energies).map_err(|halt| match halt {
            Halt::Failed(reason) | Halt::NotEmbedded(reason) => Error::Replay(reason),
            _ => Error::Replay("it was stopped".into()),
        })
    };
    let mut fit = Fit::new(evidence);
    for round in 1.. {
        let (total, started) = (fit.replays_per_round() as u64, Instant::now());
        let progress = Mutex::new((0, Meter::new()));
        let misfit = fit.round(&|job, device, streams| {
            let energies = replay(job, device, streams);
            let (done, meter) = &mut *progress.lock().expect("counting does not panic");
            *done += 1;
            let share = *done as f64 / total as f64;
            meter.show(share, (*done, total), Some(started.elapsed().as_secs_f64() * (1.0 / share - 1.0)));
            energies
        })?;
        tracing::info!("round {round} began at a misfit of {misfit:.2}");
        if fit.is_over() {
            break;
        }
    }
    Ok(fit.finish(&replay)?)
}

fn two_digits(number: f64) -> f64 {
    format!("{number:.1e}").parse().unwrap_or(number)
}
