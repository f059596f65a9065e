//! The checks that a request passes before it reaches a page or a server function.

use std::sync::Arc;

use app::web::{CookiePolicy, HttpError, Site};
use axum::{
    Extension,
    extract::{Request, State},
    middleware::Next,
    response::Response,
};
use http::{HeaderMap, HeaderValue, header::COOKIE};
use identity::{Caller, caller::Channel};
use urls::Route;

use super::RouteState;
use crate::{
    federation,
    request::{
        RequestInfo,
        body::{MAX_BODY_BYTES, read_body},
        credentials, csrf, own_origin,
    },
};

pub async fn require_own_origin(
    State(site): State<Arc<Site>>,
    Extension(info): Extension<RequestInfo>,
    request: Request,
    next: Next,
) -> Result<Response, HttpError> {
    own_origin::verify(&site, &info)?;
    Ok(next.run(request).await)
}

/// Applies the rate limits and the CSRF check, finds the caller, and reads the body.
pub async fn prepare_page_request(
    State(state): State<Arc<RouteState>>,
    Extension(info): Extension<RequestInfo>,
    request: Request,
    next: Next,
) -> Result<Response, HttpError> {
    let (mut parts, body) = request.into_parts();
    let RouteState { site, rate_limits, .. } = &*state;
    rate_limits.burst.check(info.client)?;
    // These do not count as sign-in attempts, yet anyone can make them write a row.
    if parts.uri.path() == app::web::START_PASSKEY_SIGN_IN
        || parts.uri.path().starts_with(urls::PROVIDER_PREFIX)
    {
        rate_limits.api.check(info.client)?;
    }
    federation::refuse_form_post(&parts)?;
    let grant = if parts.uri.path() == urls::PendingLogins::PATH {
        credentials::passive_session_grant(site, &parts.headers).await?
    } else {
        credentials::csrf_checked_session_grant(site, &info, &parts).await?
    };
    info.charge_to(grant.as_deref());
    // This stops login CSRF: another site must not sign a browser in, either.
    if !parts.method.is_safe() {
        csrf::verify_origin(site.origin(), &parts.headers, false)?;
    }

    let caller = Caller::remote(info.source(Channel::Web, site, &parts.headers), grant);
    let stale_cookie = caller.grant().is_none().then_some(site.cookies.session());
    keep_usable_cookies(&mut parts.headers, stale_cookie);
    let upload_bytes = app::pages::upload_bytes(parts.uri.path(), &caller);
    if upload_bytes.is_some() {
        rate_limits.upload.check(info.client)?;
    }
    parts.extensions.insert(caller);
    let body = read_body(body, upload_bytes.unwrap_or(MAX_BODY_BYTES)).await?;
    Ok(next.run(Request::from_parts(parts, body.into())).await)
}

/// Leaves only Doorward's cookies, except the one named `stale`.
///
/// tower-sessions gives up on a header in which any cookie is not ASCII, and clears a malformed
/// session cookie with a header that browsers refuse.
fn keep_usable_cookies(headers: &mut HeaderMap, stale: Option<&str>) {
    let pairs = headers
        .get_all(COOKIE)
        .into_iter()
        .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    let is_usable = |pair: &&str| {
        pair.split_once('=').is_some_and(|(name, _)| {
            pair.is_ascii() && CookiePolicy::is_ours(name.as_bytes()) && stale != Some(name)
        })
    };
    let usable: Vec<&str> =
        pairs.filter_map(|pair| str::from_utf8(pair.trim_ascii()).ok()).filter(is_usable).collect();
    let usable = HeaderValue::try_from(usable.join("; ")).ok();
    headers.remove(COOKIE);
    headers.extend(usable.map(|cookies| (COOKIE, cookies)));
}
