//! The curves so far. They are drawn from a snapshot of the store, so the campaign does not wait for them.

use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Html;
use serde::Deserialize;
use tokio::sync::Mutex;
use tonic::Status;

use super::{Dashboard, Refusal};
use crate::store::Snapshot;

const FIGURES_SHOWN: usize = 12;
/// A drawing is kept for this many times as long as it took, so watching costs a tenth of a core at most.
const KEPT_FOR: u32 = 9;

/// The latest drawing of each campaign. One is drawn at a time, however many people watch.
#[derive(Clone, Default)]
pub(super) struct Curves(Arc<Mutex<HashMap<String, Drawing>>>);

struct Drawing {
    html: String,
    /// The units that were done, and those that had failed.
    units: (u64, u64),
    kept_until: Instant,
}

#[derive(Deserialize)]
pub(super) struct Wanted {
    campaign: String,
}

#[derive(Template)]
#[template(path = "curves.html")]
struct Figures {
    figures: Vec<String>,
}

pub(super) async fn show(
    State(Dashboard { coordinator, curves }): State<Dashboard>,
    Query(Wanted { campaign }): Query<Wanted>,
) -> Result<Html<String>, Refusal> {
    let mut drawings = curves.0.lock_owned().await;
    let (status, folder) = (coordinator.status(&campaign).await?, coordinator.folder(&campaign).await?);
    let units = (status.units_done, status.units_failed);
    // The lock goes with the drawing, which carries on if the browser leaves.
    let html = tokio::task::spawn_blocking(move || {
        let started = Instant::now();
        if drawings.get(&campaign).is_none_or(|kept| kept.units != units && kept.kept_until < started) {
            let html = draw(&folder)?;
            let kept_until = Instant::now() + started.elapsed() * KEPT_FOR;
            drawings.insert(campaign.clone(), Drawing { html, units, kept_until });
        }
        Ok(drawings[&campaign].html.clone())
    });
    Ok(Html(html.await.unwrap_or_else(|panic| Err(io::Error::from(panic))).map_err(Status::from)?))
}

fn draw(folder: &Path) -> io::Result<String> {
    let store = Snapshot::open(folder)?;
    let figures = lehr_report::draw_curves(&store.plan()?, &store, FIGURES_SHOWN)?;
    Figures { figures }.render().map_err(io::Error::other)
}
