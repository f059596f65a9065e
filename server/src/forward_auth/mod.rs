//! Forward auth: the check routes, which nginx, Caddy, Traefik or Envoy asks about each request.

mod error;
mod original;
mod proxy_kind;
mod sanitize;

use app::web::accepts_html;
use axum::{body::Body, response::Response};
use http::{
    HeaderName, HeaderValue, StatusCode,
    header::{CACHE_CONTROL, SEC_WEBSOCKET_KEY, SEC_WEBSOCKET_VERSION, UPGRADE, VARY},
    request::Parts,
};
use identity::Grant;

use crate::{
    access::{AccessState, AllowedRequest, GateRequest, identity_headers::identity_headers},
    request::{RequestInfo, error_response},
};
use original::OriginalRequest;
pub use proxy_kind::ProxyKind;

const X_ACCEL_EXPIRES: HeaderName = HeaderName::from_static("x-accel-expires");
/// An allowing response usually has no more headers than this, so its map is allocated once.
const USUAL_HEADER_COUNT: usize = 12;

/// Answers a proxy's auth request.
pub async fn check(
    kind: ProxyKind,
    state: &AccessState,
    info: &RequestInfo,
    request: &Parts,
) -> Response {
    let mut response = match authorize(kind, state, info, request).await {
        Ok(allowed) => allow(kind, request, allowed.grant.as_deref()),
        Err(refusal) if kind == ProxyKind::Nginx => with_nginx_status(refusal),
        Err(refusal) => refusal,
    };
    // All clients share a check's URL, so a cached response would be applied to the next client.
    let headers = response.headers_mut();
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    if kind == ProxyKind::Nginx {
        // Any one of the three stops nginx's cache, should `proxy_ignore_headers` name the others.
        headers.insert(X_ACCEL_EXPIRES, HeaderValue::from_static("0"));
        headers.insert(VARY, HeaderValue::from_static("*"));
    }
    response
}

async fn authorize(
    kind: ProxyKind,
    state: &AccessState,
    info: &RequestInfo,
    request: &Parts,
) -> Result<AllowedRequest, Response> {
    let headers = &request.headers;
    let OriginalRequest { method, host, target } = match OriginalRequest::read(
        kind,
        &state.site,
        info,
        request,
    ) {
        Ok(original) => original,
        Err(error) => {
            tracing::warn!(id = info.request_id(), peer = %info.peer.address, %error, "a check was refused");
            return Err(error_response::render(&state.site, info, accepts_html(headers), &error));
        }
    };
    // Proxies drop `Upgrade` from an auth request, but keep WebSocket's own headers.
    let is_upgrade = [UPGRADE, SEC_WEBSOCKET_KEY, SEC_WEBSOCKET_VERSION]
        .iter()
        .any(|name| headers.contains_key(name));
    let gate_request = GateRequest {
        state,
        info,
        headers,
        method: &method,
        host: host.as_ref(),
        target,
        is_upgrade,
        has_body: false,
        is_proxied_here: false,
    };
    gate_request.authorize().await
}

fn allow(kind: ProxyKind, request: &Parts, grant: Option<&Grant>) -> Response {
    let mut response = Response::new(Body::empty());
    let headers = response.headers_mut();
    headers.reserve(USUAL_HEADER_COUNT);
    // Even empty ones are sent: some proxies keep the client's header if the response has none.
    headers.extend(identity_headers(grant));
    if kind == ProxyKind::Envoy {
        sanitize::for_envoy(&request.headers, headers);
    } else if kind.asks_to_sanitize(request) {
        sanitize::for_traefik(&request.headers, headers);
    }
    response
}

/// nginx turns any refusal but 401 and 403 into a 500. Its snippet follows the `Location` of a 401.
fn with_nginx_status(mut refusal: Response) -> Response {
    let asks_to_sign_in =
        refusal.status().is_redirection() || refusal.status() == StatusCode::UNAUTHORIZED;
    *refusal.status_mut() =
        if asks_to_sign_in { StatusCode::UNAUTHORIZED } else { StatusCode::FORBIDDEN };
    refusal
}
