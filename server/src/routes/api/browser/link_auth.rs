//! Authorizes a request to a hand-off link by its origin, its cookie and its CSRF token.

use std::sync::Arc;

use app::{pages::HAND_OFF_COOKIE, web::cookie_values};
use browser::hand_off::{HandOff, LinkCredentials};
use http::{HeaderMap, header::SEC_WEBSOCKET_PROTOCOL};
use identity::{ErrorCode, Result, Secret};
use remote::PROTOCOL;

use crate::{
    request::{csrf, own_origin},
    routes::api::Call,
};

pub struct AuthorizedLink {
    pub hand_off: Arc<HandOff>,
    /// The credentials that the request sent, for checking them again later.
    pub credentials: LinkCredentials,
    pub csrf_token: Secret,
}

/// Reading the state needs only the cookie.
pub async fn authorize_read(call: &Call) -> Result<AuthorizedLink> {
    authorize(call, false).await
}

/// Anything else also needs Doorward's own origin and the CSRF token.
pub async fn authorize_write(call: &Call) -> Result<AuthorizedLink> {
    require_same_origin(call)?;
    authorize(call, true).await
}

async fn authorize(call: &Call, needs_csrf: bool) -> Result<AuthorizedLink> {
    let headers = &call.parts.headers;
    let credentials = LinkCredentials {
        cookie: cookie_values(headers, HAND_OFF_COOKIE).next().map(Secret::from),
        csrf_token: sent_csrf_token(headers).map(Secret::from),
        needs_csrf,
    };
    let hand_off = call.browsers()?.pending_hand_off(call.parse_path_param("loginId")?).await;
    let hand_off = rate_limit_failure(call, hand_off)?;
    let csrf_token = rate_limit_failure(call, hand_off.authorize_request(&credentials))?;
    Ok(AuthorizedLink { hand_off, credentials, csrf_token })
}

/// A browser cannot add a header to a WebSocket request, so there the token is a subprotocol.
fn sent_csrf_token(headers: &HeaderMap) -> Option<&str> {
    let header = |name: &str| headers.get(name)?.to_str().ok();
    header("x-csrf-token").or_else(|| {
        let subprotocols = header(SEC_WEBSOCKET_PROTOCOL.as_str())?;
        subprotocols.split(',').map(str::trim).find(|subprotocol| *subprotocol != PROTOCOL)
    })
}

/// Only Doorward's own page may act in a hand-off.
pub fn require_same_origin(call: &Call) -> Result<()> {
    let site = &call.state.site;
    own_origin::verify(site, &call.info)?;
    csrf::require_origin(site.origin(), &call.parts.headers)
}

/// Counts a wrong id or secret against the rate limit of the client's address.
pub fn rate_limit_failure<T>(call: &Call, result: Result<T>) -> Result<T> {
    if result.as_ref().is_err_and(|error| {
        matches!(error.code, ErrorCode::InvalidToken | ErrorCode::NotFound | ErrorCode::Forbidden)
    }) {
        call.state.rate_limits.wrong_tokens.check(call.info.client)?;
    }
    result
}
