//! Watches a campaign to its end, and says how it went.

use std::path::Path;
use std::time::Duration;

use lehr_coordinator::Coordinator;
use lehr_proto::v1::CampaignStatus;
use lehr_proto::v1::campaign_status::State;
use lehr_report::{Row, Status, Summary};
use serde_json::Value;
use tokio_util::sync::CancellationToken;

use crate::failure::{Failure, Result};
use crate::output::{brief, print, print_table, remark};
use crate::progress::Meter;

const POLL: Duration = Duration::from_millis(25);
const RETRY_ADVICE: &str = "--retry-failed runs them again";

/// Shows a campaign's progress until it is done. Any other ending is a failure.
pub async fn watch(
    mut status: impl AsyncFnMut() -> Result<CampaignStatus>,
    pause: Duration,
) -> Result<CampaignStatus> {
    let mut meter = Meter::new();
    loop {
        let status = status().await?;
        match status.state() {
            State::Running => {
                meter.show(status.progress, (status.units_done, status.units), status.seconds_left)
            }
            State::Done => return Ok(status),
            State::Cancelled => return Err(Failure::Failed(format!("{} was cancelled", status.id))),
            _ => return Err(Failure::Failed(status.error)),
        }
        tokio::time::sleep(pause).await;
    }
}

/// The same for a coordinator in this process, until `stop`.
pub async fn watch_own(
    coordinator: &Coordinator,
    id: &str,
    stop: &CancellationToken,
) -> Result<CampaignStatus> {
    let first = coordinator.status(id).await?;
    if first.units_done > 0 {
        tracing::info!("reusing {} of {} units from the store", first.units_done, first.units);
    }
    let watching = watch(async || Ok(coordinator.status(id).await?), POLL);
    stop.run_until_cancelled(watching).await.unwrap_or(Err(Failure::Interrupted))
}

/// Makes sure that an interrupted run has lost nothing that was delivered.
pub async fn wind_down<T>(coordinator: &Coordinator, ending: Result<T>) -> Result<T> {
    if matches!(ending, Err(Failure::Interrupted)) {
        coordinator.flush().await;
        remark("Interrupted. All finished work is stored; the same command resumes.");
    }
    ending
}

pub fn check_units(status: &CampaignStatus) -> Result {
    if status.units_failed == 0 {
        return Ok(());
    }
    let example = status.failures.first().map_or(String::new(), |failure| format!(" ({failure})"));
    Err(Failure::UnitsFailed(format!("{} units failed{example}; {RETRY_ADVICE}", status.units_failed)))
}

/// Prints the best settings and where the files are.
pub fn conclude(summary: &Summary, folder: &Path) -> Result {
    print_table(&leader_table(summary))?;
    if let Some(more) = summary.sweeps.checked_sub(summary.leaders.len() as u64).filter(|more| *more > 0) {
        print(format_args!("and {more} more rows in best.csv"))?;
    }
    print("")?;
    for file in ["report.html", "results.csv", "best.csv", "solutions.csv", "claims.csv"]
        .map(|name| folder.join(name))
    {
        if file.exists() {
            print(file.display())?;
        }
    }
    for (status, (cells, example)) in &summary.statuses {
        let cells = if *cells == 1 { "1 cell is".into() } else { format!("{cells} cells are") };
        match status {
            Status::Partial | Status::NotEmbedded => {
                tracing::warn!("{cells} {}, such as {example}", status.name())
            }
            Status::Pending => tracing::warn!("{cells} not finished"),
            Status::Failed => {
                return Err(Failure::UnitsFailed(format!(
                    "{cells} `failed`, such as {example}; {RETRY_ADVICE}"
                )));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Each sweep's best row, cut down to the settings that tell the rows apart and the measure that chose it.
fn leader_table(summary: &Summary) -> Vec<Vec<String>> {
    const DERIVED: [&str; 9] = [
        "format",
        "sense",
        "vartype",
        "noise_h",
        "noise_j",
        "beta_start",
        "optimum",
        "best_by",
        "chain_strength_abs",
    ];
    let rows = &summary.leaders;
    // An empty value is a choice for a bound. For any other key it only means that the key does not apply.
    let varies = |name: &str| {
        let chosen = |value: &&Value| !value.is_null() || name.ends_with("_bound");
        let mut values = rows.iter().map(|row| &row[name]).filter(chosen);
        values.next().is_some_and(|first| values.any(|value| value != first))
    };
    let is_shown = |name: &&str| match *name {
        "problem" => true,
        "experiment" | "status" => varies(name),
        "chain_strength" | "p_opt" | "chain_break_rate" => rows.iter().any(|row| !row[name].is_null()),
        _ if lehr_campaign::Key::named(name).is_some() => varies(name) && !DERIVED.contains(name),
        _ => rows.iter().any(|row| row["best_by"] == *name),
    };
    let names: Vec<_> = Row::names().filter(is_shown).collect();
    let lines = rows.iter().map(|row| names.iter().map(|name| brief(&row[name])).collect());
    std::iter::once(names.iter().map(ToString::to_string).collect()).chain(lines).collect()
}
