//! The page: campaigns, failures and workers. Its script fetches it again and again, and the curves with it.

use askama::Template;
use axum::extract::{Query, State as Shared};
use axum::response::Html;
use lehr_proto::duration;
use lehr_proto::v1::campaign_status::State;
use lehr_proto::v1::{CampaignStatus, WorkerStatus};
use serde::Deserialize;

use super::Refusal;
use crate::coordinator::Coordinator;

#[derive(Deserialize)]
pub(super) struct Choice {
    campaign: Option<String>,
}

#[derive(Template)]
#[template(path = "dashboard.html")]
struct Page {
    campaigns: Vec<CampaignStatus>,
    /// The campaign whose failures and curves are shown.
    chosen: Option<CampaignStatus>,
    workers: Vec<WorkerStatus>,
}

impl Page {
    fn threads(&self) -> u64 {
        self.workers.iter().map(|worker| u64::from(worker.threads)).sum()
    }

    fn is_chosen(&self, campaign: &CampaignStatus) -> bool {
        self.chosen.as_ref().is_some_and(|chosen| chosen.id == campaign.id)
    }

    fn time_left(&self, campaign: &CampaignStatus) -> String {
        match campaign.seconds_left {
            _ if campaign.state() != State::Running => String::new(),
            _ if self.workers.is_empty() => "no workers".into(),
            seconds => seconds.map_or("not known yet".into(), duration),
        }
    }
}

pub(super) async fn show(
    Shared(coordinator): Shared<Coordinator>,
    Query(choice): Query<Choice>,
) -> Result<Html<String>, Refusal> {
    let overview = coordinator.overview().await?;
    let chosen = match choice.campaign {
        Some(id) => Some(coordinator.status(&id).await?),
        None => overview.campaigns.iter().min_by_key(|campaign| campaign.state() != State::Running).cloned(),
    };
    Ok(Html(Page { campaigns: overview.campaigns, chosen, workers: overview.workers }.render()?))
}
