//! `lehr run`

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use lehr_campaign::Shard;
use lehr_coordinator::{Coordinator, Job};
use lehr_proto::v1::CampaignStatus;
use lehr_proto::{Access, Listener};
use lehr_report::Summary;
use lehr_worker::{Qpu, Worker};

use super::ending::{check_units, conclude, watch_own, wind_down};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::files;
use crate::flags::Threads;
use crate::network::{Dashboard, HttpFlag, ServerFlags};
use crate::output::print;

/// The worker shares the coordinator's fate, so its lease has nothing to catch.
const LEASE: Duration = Duration::from_secs(86_400);

/// Run a campaign on this machine. Run again, it resumes
#[derive(Args)]
#[command(
    after_help = "Examples:\n  lehr run quickstart\n  lehr run sweep.toml --out night --threads 8\n  lehr run sweep.toml --shard 3/16"
)]
pub struct Run {
    /// A campaign file, or a built-in campaign (see `lehr list`)
    campaign: String,
    /// The folder for the store and the tables [default: results/<campaign>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
    /// Run only part I (from 0) of N, into a subfolder; `lehr merge` joins the parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Run the units that failed before again
    #[arg(long)]
    retry_failed: bool,
    #[command(flatten)]
    http: HttpFlag,
    #[command(flatten)]
    server: ServerFlags,
}

/// Where a campaign goes unless the user says.
pub fn default_folder(campaign: &str) -> PathBuf {
    Path::new("results").join(campaign)
}

impl Run {
    pub fn run(self, context: &Context) -> Result {
        let worker = self.threads.worker()?;
        let dashboard = context.block_on(self.http.bind(&self.server))?;
        let (campaign, mut disk) = files::find_campaign(&self.campaign)?;
        let (plan, blobs) = files::plan(&campaign, &mut disk)?;
        let mut folder = self.out.unwrap_or_else(|| default_folder(&campaign.name));
        folder.extend(self.shard.map(Shard::folder));
        let mut job = Job::new(plan, blobs, folder.clone());
        job.shard = self.shard;
        job.retry_failed = self.retry_failed;
        match run_watched(context, job, worker, dashboard)? {
            (_, Some(summary)) => conclude(&summary, &folder),
            (status, None) => {
                print(format_args!(
                    "{}: {} units done; `lehr merge` joins the shards",
                    folder.display(),
                    status.units
                ))?;
                check_units(&status)
            }
        }
    }
}

/// Runs a job on a coordinator and a worker in this process. They speak gRPC as they would across a cluster,
/// but through a pipe in memory.
pub fn run_here(context: &Context, job: Job, worker: Worker) -> Result<(CampaignStatus, Option<Summary>)> {
    run_watched(context, job, worker, None)
}

fn run_watched(
    context: &Context,
    job: Job,
    mut worker: Worker,
    dashboard: Option<Dashboard>,
) -> Result<(CampaignStatus, Option<Summary>)> {
    context.block_on(async {
        let coordinator = Coordinator::start(LEASE);
        let id = coordinator.open(job).await?;
        if let Some(dashboard) = dashboard {
            dashboard.show(&coordinator);
        }
        // Once every answer is stored, the tables can be rebuilt without an account.
        if coordinator.status(&id).await?.qpu_jobs_left > 0 {
            let connect = || Qpu::required().and_then(|qpu| qpu.check().map(|()| qpu));
            worker.qpu = Some(tokio::task::block_in_place(connect)?.into());
        }
        let stop = context.stop_token();
        let (listener, remote) = Listener::in_process();
        let server = tokio::spawn(coordinator.clone().serve(listener, Access::default()));
        let work = async { Ok(worker.run(remote, stop.clone()).await?) };
        let watch = async {
            let ending = watch_own(&coordinator, &id, &stop).await;
            // An interrupted worker still has outcomes to deliver, and leaves by itself.
            if !matches!(ending, Err(Failure::Interrupted)) {
                coordinator.dismiss_workers().await;
            }
            Ok::<_, Failure>(ending)
        };
        let ((), ending) = tokio::try_join!(work, watch)?;
        server.abort();
        Ok((wind_down(&coordinator, ending).await?, coordinator.summary(&id).await?))
    })
}
