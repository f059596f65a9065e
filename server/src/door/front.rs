//! What a request passes before it reaches a page or a server function.

use std::{sync::Arc, time::Duration};

use app::web::{Cookies, Failure, Site, cookie_values};
use axum::{
    Extension,
    body::{Body, Bytes, HttpBody},
    extract::{Request, State},
    middleware::Next,
    response::Response,
};
use http::{
    HeaderMap, HeaderValue,
    header::{COOKIE, UPGRADE},
    request::Parts,
};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use identity::{Caller, Error, ErrorCode, Grant, caller::Channel};

use super::{Door, origin};
use crate::edge::Arrival;

pub const MAX_BODY_BYTES: usize = 64 * 1024;
/// How many cookies of one name are tried. On plain HTTP a sibling domain can set a stale twin.
pub const NAMESAKES: usize = 3;
const BODY_PATIENCE: Duration = Duration::from_secs(30);

pub async fn own_host_only(
    State(site): State<Arc<Site>>,
    Extension(arrival): Extension<Arrival>,
    request: Request,
    next: Next,
) -> Result<Response, Failure> {
    origin::require_own(&site, &arrival)?;
    Ok(next.run(request).await)
}

impl Door {
    /// What the session cookie stands for.
    pub async fn session(
        &self,
        arrival: &Arrival,
        headers: &HeaderMap,
    ) -> Result<Option<Arc<Grant>>, Error> {
        for cookie in cookie_values(headers, self.site.cookies.session()).take(NAMESAKES) {
            if let Some(grant) =
                self.site.identity.sessions().resolve_cookie(cookie, arrival.client).await?
            {
                return Ok(Some(grant));
            }
        }
        Ok(None)
    }

    /// As [`Self::session`], on Doorward's own routes, where a change must pass the origin check.
    pub async fn cookie_holder(
        &self,
        arrival: &Arrival,
        request: &Parts,
    ) -> Result<Option<Arc<Grant>>, Error> {
        let site = &self.site;
        let is_own_host = arrival.host.as_ref().is_some_and(|host| host.is_of(site.url()));
        let grant = if is_own_host { self.session(arrival, &request.headers).await? } else { None };
        if grant.is_some() && (!request.method.is_safe() || request.headers.contains_key(UPGRADE)) {
            origin::check(site.origin(), &request.headers, true)?;
        }
        Ok(grant)
    }
}

/// Limits the request, checks its origin, finds the caller and reads the body.
pub async fn admit(
    State(door): State<Arc<Door>>,
    Extension(arrival): Extension<Arrival>,
    request: Request,
    next: Next,
) -> Result<Response, Failure> {
    let (mut parts, body) = request.into_parts();
    let (site, name) = (&door.site, door.site.cookies.session());
    door.limits.burst.take(arrival.client)?;
    // These cost no attempt, but anyone can make them write a row.
    if parts.uri.path() == "/_door/fn/start-passkey-sign-in"
        || parts.uri.path().starts_with("/_door/provider/")
    {
        door.limits.api.take(arrival.client)?;
    }
    crate::provider::refuse_form_post(&parts)?;
    let grant = door.cookie_holder(&arrival, &parts).await?;
    arrival.charge_to(grant.as_deref());
    // Another site must not sign a browser in, either.
    if !parts.method.is_safe() {
        origin::check(site.origin(), &parts.headers, false)?;
    }

    let caller = Caller::remote(arrival.source(Channel::Web, site, &parts.headers), grant);
    keep_usable_cookies(&mut parts.headers, caller.grant().is_none().then_some(name));
    let upload_bytes = app::pages::upload_bytes(parts.uri.path(), &caller);
    if upload_bytes.is_some() {
        door.limits.upload.take(arrival.client)?;
    }
    parts.extensions.insert(caller);
    let body = read_body(body, upload_bytes.unwrap_or(MAX_BODY_BYTES)).await?;
    Ok(next.run(Request::from_parts(parts, body.into())).await)
}

pub async fn read_body(body: Body, limit: usize) -> Result<Bytes, Error> {
    let too_large =
        || ErrorCode::TooLarge.because(format!("The request is larger than {} KiB.", limit / 1024));
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    match tokio::time::timeout(BODY_PATIENCE, Limited::new(body, limit).collect()).await {
        Ok(Ok(body)) => Ok(body.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(_)) => Err(ErrorCode::Invalid.because("The request was cut short.")),
        Err(_) => Err(ErrorCode::Timeout.because("The request took too long to arrive.")),
    }
}

/// tower-sessions gives up on a header in which any cookie is not ASCII, and clears a malformed
/// session cookie with a header that browsers refuse. So it sees only ours, and not `stale`.
fn keep_usable_cookies(headers: &mut HeaderMap, stale: Option<&str>) {
    let pairs = headers
        .get_all(COOKIE)
        .into_iter()
        .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    let is_usable = |pair: &&str| {
        pair.split_once('=').is_some_and(|(name, _)| {
            pair.is_ascii() && Cookies::is_ours(name.as_bytes()) && stale != Some(name)
        })
    };
    let usable: Vec<&str> =
        pairs.filter_map(|pair| str::from_utf8(pair.trim_ascii()).ok()).filter(is_usable).collect();
    let usable = HeaderValue::try_from(usable.join("; ")).ok();
    headers.remove(COOKIE);
    headers.extend(usable.map(|cookies| (COOKIE, cookies)));
}
