//! What a coordinator serves over HTTP: a page for people, metrics for Prometheus and a probe. All of it is
//! read-only.

mod curves;
mod guard;
mod metrics;
mod page;

use std::io;

use axum::extract::{FromRef, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router, middleware};
use lehr_proto::{Access, Listener};
use tonic::{Code, Status};

use self::curves::Curves;
use crate::coordinator::Coordinator;

#[derive(Clone)]
struct Dashboard {
    coordinator: Coordinator,
    curves: Curves,
}

impl FromRef<Dashboard> for Coordinator {
    fn from_ref(dashboard: &Dashboard) -> Self {
        dashboard.coordinator.clone()
    }
}

impl Coordinator {
    /// Serves the dashboard until the future is dropped. Only `/healthz` needs no token.
    pub async fn serve_dashboard(self, listener: Listener, access: Access) -> io::Result<()> {
        let asset = |kind, text: &'static str| get(async move || ([(CONTENT_TYPE, kind)], text));
        let routes = Router::new()
            .route("/", get(page::show))
            .route("/curves", get(curves::show))
            .route("/status.json", get(status))
            .route("/metrics", get(metrics::show))
            .route("/dashboard.css", asset("text/css", include_str!("../../templates/dashboard.css")))
            .route("/dashboard.js", asset("text/javascript", include_str!("../../templates/dashboard.js")))
            .layer(middleware::from_fn_with_state(access, guard::admit))
            .route("/healthz", get(probe))
            .layer(middleware::map_response(guard::confine));
        axum::serve(listener, routes.with_state(Dashboard { coordinator: self, curves: Curves::default() }))
            .await
    }
}

async fn status(State(coordinator): State<Coordinator>) -> Result<Json<serde_json::Value>, Refusal> {
    Ok(Json(coordinator.overview().await?.to_json()))
}

/// The answer comes from the hub, so that a coordinator which has stopped scheduling fails its probe.
async fn probe(State(coordinator): State<Coordinator>) -> Result<&'static str, Refusal> {
    Ok(coordinator.hub.look(|_| Ok("ok\n")).await?)
}

/// An error, sent as plain text.
struct Refusal(StatusCode, String);

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, self.1 + "\n").into_response()
    }
}

impl From<Status> for Refusal {
    fn from(status: Status) -> Self {
        let is_unknown = status.code() == Code::NotFound;
        let code = if is_unknown { StatusCode::NOT_FOUND } else { StatusCode::SERVICE_UNAVAILABLE };
        Self(code, status.message().into())
    }
}

impl From<askama::Error> for Refusal {
    fn from(error: askama::Error) -> Self {
        Self(StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
    }
}
