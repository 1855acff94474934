//! How far a campaign has come, and how long the rest will take.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use lehr_campaign::{Backlog, Hash, Task, Workload};
use lehr_proto::v1::CampaignStatus;
use lehr_proto::v1::campaign_status::State;

const FAILURES_SHOWN: usize = 10;
/// Workers come and go, so the pace is measured over the latest few marks, which are at least this far apart.
const MARK_SPACING: Duration = Duration::from_secs(5);
const MARKS_KEPT: usize = 24;

pub(crate) struct Progress {
    pub state: State,
    pub error: String,
    cells: u64,
    total: Workload,
    done: Workload,
    failed: u64,
    failures: VecDeque<String>,
    /// Moments of this run, from when its first unit went out, with the estimated seconds done by each.
    marks: VecDeque<(Instant, f64)>,
}

impl Progress {
    pub fn new(cells: u64, backlog: &Backlog) -> Self {
        let (error, failed, failures, marks) = Default::default();
        let (total, done) = (backlog.total(), backlog.done());
        Self { state: State::Running, error, cells, total, done, failed, failures, marks }
    }

    pub fn note_start(&mut self, now: Instant) {
        if self.marks.is_empty() {
            self.marks.push_front((now, self.done.cpu_seconds));
        }
    }

    pub fn count(&mut self, task: &Task, now: Instant) {
        self.done.add(task);
        if self.marks.front().is_none_or(|(latest, _)| now - *latest >= MARK_SPACING) {
            self.marks.truncate(MARKS_KEPT - 1);
            self.marks.push_front((now, self.done.cpu_seconds));
        }
    }

    pub fn count_failure(&mut self, unit: &Hash, reason: &str) {
        self.failed += 1;
        self.failures.truncate(FAILURES_SHOWN - 1);
        self.failures.push_front(format!("unit {}: {reason:.500}", unit.short()));
    }

    /// The estimates say what share is left, and the clock says how fast estimated seconds go by.
    fn seconds_left(&self, now: Instant) -> Option<f64> {
        let (then, done_then) = self.marks.back().filter(|_| self.state == State::Running)?;
        let done_since = Some(self.done.cpu_seconds - done_then).filter(|seconds| *seconds > 0.0)?;
        let to_do = (self.total.cpu_seconds - self.done.cpu_seconds).max(0.0);
        Some(to_do * (now - *then).as_secs_f64() / done_since)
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
            seconds_left: self.seconds_left(Instant::now()),
            failures: self.failures.iter().cloned().collect(),
            error: self.error.clone(),
            qpu_jobs_left: self.total.qpu_jobs - self.done.qpu_jobs,
        }
    }
}

#[cfg(test)]
mod tests {
    use lehr_campaign::{Campaign, Packed, Plan, Shard};

    use super::*;

    #[test]
    fn the_time_left_follows_the_recent_pace() {
        let toml =
            b"problem = 'gka1b'\ndevice = 'none'\nbeta_start = 0.1\nbeta = { from = 1, to = 3000, step = 1 }";
        let (plan, _) = Plan::new(&Campaign::from_toml("c.toml", toml).unwrap(), &mut Packed::new()).unwrap();
        let mut backlog = Backlog::new(plan.into(), Shard::WHOLE, |_| false);
        let (mut progress, mut now) = (Progress::new(3000, &backlog), Instant::now());
        progress.note_start(now);
        assert_eq!(progress.seconds_left(now), None);
        let mut time_left_after = |units, seconds_each| {
            for task in backlog.by_ref().take(units) {
                now += Duration::from_secs_f64(seconds_each);
                progress.count(&task, now);
            }
            progress.seconds_left(now).unwrap().round()
        };
        assert_eq!(time_left_after(500, 10.0), 2500.0 * 10.0);
        assert_eq!(time_left_after(1500, 0.1), 1000.0 * 0.1);
    }
}
