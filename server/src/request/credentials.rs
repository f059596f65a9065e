//! Finds Doorward's credentials in a request: the session cookie, or a bearer token.

use std::sync::Arc;

use app::web::{CookiePolicy, Site, cookie_values};
use http::{
    HeaderMap, HeaderName, HeaderValue,
    header::{AUTHORIZATION, COOKIE, UPGRADE},
    request::Parts,
};
use identity::{Caller, Grant, Result, caller::Channel, token::PREFIX};

use super::{RequestInfo, csrf, own_origin, rate_limit::RateLimits};

/// How many cookies of one name are tried. On plain HTTP a sibling domain can set a stale one.
pub const MAX_COOKIES_PER_NAME: usize = 3;

/// The headers that may carry a token, in the order in which they are read.
pub const TOKEN_HEADERS: [HeaderName; 2] = [AUTHORIZATION, HeaderName::from_static("x-api-key")];

/// The grant of the session cookie. This makes no CSRF check.
pub async fn session_grant(
    site: &Site,
    info: &RequestInfo,
    headers: &HeaderMap,
) -> Result<Option<Arc<Grant>>> {
    for cookie in cookie_values(headers, site.cookies.session()).take(MAX_COOKIES_PER_NAME) {
        if let Some(grant) = site.identity.sessions().resolve_cookie(cookie, info.client).await? {
            return Ok(Some(grant));
        }
    }
    Ok(None)
}

/// [`session_grant`] for a page's own polling, which must not keep an idle session alive.
pub async fn passive_session_grant(site: &Site, headers: &HeaderMap) -> Result<Option<Arc<Grant>>> {
    for cookie in cookie_values(headers, site.cookies.session()).take(MAX_COOKIES_PER_NAME) {
        if let Some(grant) = site.identity.sessions().peek_cookie(cookie).await? {
            return Ok(Some(grant));
        }
    }
    Ok(None)
}

/// [`session_grant`] for Doorward's own routes: a write or an upgrade must pass the CSRF check.
pub async fn csrf_checked_session_grant(
    site: &Site,
    info: &RequestInfo,
    request: &Parts,
) -> Result<Option<Arc<Grant>>> {
    if !own_origin::is_own_host(site, info) {
        return Ok(None);
    }
    let grant = session_grant(site, info, &request.headers).await?;
    if grant.is_some() && (!request.method.is_safe() || request.headers.contains_key(UPGRADE)) {
        csrf::verify_origin(site.origin(), &request.headers, true)?;
    }
    Ok(grant)
}

/// The grant of the bearer token. A request with no token gives `None`; a wrong token is an error.
pub async fn token_grant(
    site: &Site,
    rate_limits: &RateLimits,
    info: &RequestInfo,
    headers: &HeaderMap,
) -> Result<Option<Arc<Grant>>> {
    let token = TOKEN_HEADERS
        .iter()
        .find_map(|name| headers.get_all(name).into_iter().find_map(|value| token_in(name, value)));
    let Some(token) = token else {
        return Ok(None);
    };
    if let Some(grant) = site.identity.tokens().resolve(token, info.client).await? {
        return Ok(Some(grant));
    }
    rate_limits.wrong_tokens.check(info.client)?;
    let anonymous = Caller::remote(info.source(Channel::Api, site, headers), None);
    Err(Box::pin(site.identity.tokens().record_rejection(&anonymous, token)).await)
}

/// Doorward's token in this header. A value that does not start with `dw_` belongs to the app.
pub fn token_in<'a>(name: &HeaderName, value: &'a HeaderValue) -> Option<&'a str> {
    let mut value = value.to_str().ok()?;
    if name == AUTHORIZATION {
        value =
            value.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))?.1;
    }
    Some(value.trim()).filter(|value| value.starts_with(PREFIX))
}

/// Removes Doorward's cookies, and joins the rest into one header: HTTP/2 sends several, but
/// HTTP/1.1 allows only one.
pub fn remove_own_cookies(headers: &mut HeaderMap) {
    let pairs = headers
        .get_all(COOKIE)
        .into_iter()
        .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    let mut theirs = Vec::new();
    for pair in pairs.filter(|pair| !pair.is_empty() && !is_own_cookie(pair)) {
        if !theirs.is_empty() {
            theirs.extend(b"; ");
        }
        theirs.extend(pair.trim_ascii_start());
    }
    match HeaderValue::from_bytes(&theirs) {
        Ok(cookies) if !cookies.is_empty() => headers.insert(COOKIE, cookies),
        _ => headers.remove(COOKIE),
    };
}

pub fn is_own_cookie(pair: &[u8]) -> bool {
    // A browser sends a cookie with an empty name as its bare value.
    let pair = pair.trim_ascii_start().strip_prefix(b"=").unwrap_or(pair);
    pair.split(|byte| *byte == b'=').next().is_some_and(CookiePolicy::is_ours)
}
