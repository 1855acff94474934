//! Who may see the dashboard, and what a browser may do with it.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderValue};
use axum::http::uri::Authority;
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
    // Any web page can point a name of its own at 127.0.0.1, and then read what an open server says.
    if access.admits(None) && !is_addressed_to_loopback(&request) {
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

fn is_addressed_to_loopback(request: &Request) -> bool {
    // HTTP/2 has the host in the address, and HTTP/1 in a header.
    let from_header = || Authority::try_from(request.headers().get(header::HOST)?.as_bytes()).ok();
    request.uri().authority().cloned().or_else(from_header).is_some_and(|authority| {
        let host = authority.host().trim_matches(['[', ']']);
        host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    })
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
