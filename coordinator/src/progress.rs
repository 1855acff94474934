//! How far a campaign has come, and how long the rest will take.

use std::collections::VecDeque;
use std::time::Instant;

use lehr_campaign::{Backlog, Task, Workload};
use lehr_proto::v1::CampaignStatus;
use lehr_proto::v1::campaign_status::State;

const FAILURES_SHOWN: usize = 10;

pub(crate) struct Progress {
    pub state: State,
    pub error: String,
    cells: u64,
    total: Workload,
    done: Workload,
    failed: u64,
    failures: VecDeque<String>,
    /// When this run's first unit went out, and the estimated seconds that were done by then.
    start: Option<(Instant, f64)>,
}

impl Progress {
    pub fn new(cells: u64, backlog: &Backlog, failed: u64) -> Self {
        let (total, done, failures) = (backlog.total(), backlog.done(), VecDeque::new());
        Self {
            state: State::Running,
            error: String::new(),
            cells,
            total,
            done,
            failed,
            failures,
            start: None,
        }
    }

    pub fn note_start(&mut self) {
        self.start.get_or_insert_with(|| (Instant::now(), self.done.cpu_seconds));
    }

    pub fn count(&mut self, task: &Task) {
        self.done.add(task);
    }

    pub fn count_failure(&mut self, description: String) {
        self.failed += 1;
        self.failures.truncate(FAILURES_SHOWN - 1);
        self.failures.push_front(description);
    }

    /// The estimates say what share is left, and the clock says how fast estimated seconds go by.
    fn seconds_left(&self) -> Option<f64> {
        let (started, done_then) = self.start.filter(|_| self.state == State::Running)?;
        let done_since = Some(self.done.cpu_seconds - done_then).filter(|seconds| *seconds > 0.0)?;
        Some(
            (self.total.cpu_seconds - self.done.cpu_seconds).max(0.0) * started.elapsed().as_secs_f64()
                / done_since,
        )
    }

    pub fn status(&self, id: &str) -> CampaignStatus {
        let finished = self.done.units == self.total.units;
        CampaignStatus {
            id: id.into(),
            state: self.state.into(),
            cells: self.cells,
            units: self.total.units,
            units_done: self.done.units,
            units_failed: self.failed,
            progress: if finished { 1.0 } else { (self.done.cpu_seconds / self.total.cpu_seconds).min(1.0) },
            seconds_left: self.seconds_left(),
            failures: self.failures.iter().cloned().collect(),
            error: self.error.clone(),
        }
    }
}
