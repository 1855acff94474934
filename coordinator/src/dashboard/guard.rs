//! Who may see the dashboard, and what a browser may do with it.

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderValue};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use lehr_proto::Access;

use super::Refusal;

/// Names are escaped; this is the second line of defence. The figures carry their own styles.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
                      connect-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'";

pub(super) async fn admit(State(access): State<Access>, request: Request, next: Next) -> Response {
    if !access.admits(offered_token(request.headers()).as_deref()) {
        let challenge = [(header::WWW_AUTHENTICATE, r#"Basic realm="lehr""#)];
        let advice = "the token is missing or wrong: give it as the password, or as a bearer token";
        return (challenge, Refusal(StatusCode::UNAUTHORIZED, advice.into())).into_response();
    }
    if !access.answers_to(&request) {
        let advice = "without a token, the dashboard answers only to localhost and loopback addresses";
        return Refusal(StatusCode::FORBIDDEN, advice.into()).into_response();
    }
    next.run(request).await
}

/// Programs send a bearer token. A browser can only be made to ask for a password, so that counts too.
fn offered_token(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, credentials) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(credentials.into()),
        "basic" => {
            let user_and_password = BASE64_STANDARD.decode(credentials).ok()?;
            user_and_password.splitn(2, |byte| *byte == b':').nth(1).map(Vec::from)
        }
        _ => None,
    }
}

pub(super) async fn confine(mut response: Response) -> Response {
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
