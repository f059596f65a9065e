//! Authenticates the caller of an API endpoint, and checks the scope that the endpoint needs.

use axum::extract::MatchedPath;
use http::request::Parts;
use identity::{Caller, Error, Result, caller::Channel};

use super::{Access, endpoint::Options};
use crate::{
    request::{RequestInfo, credentials},
    routes::RouteState,
};

/// Returns the caller if they may use the endpoint. A denial goes to the audit trail.
pub(super) async fn authorize(
    state: &RouteState,
    options: Options,
    info: &RequestInfo,
    request: &Parts,
) -> Result<Caller> {
    let site = &state.site;
    let source = |channel: Channel| info.source(channel, site, &request.headers);
    if options.access == Access::Public {
        return Ok(Caller::remote(source(Channel::Web), None));
    }
    let session = credentials::csrf_checked_session_grant(site, info, request).await?;
    let (channel, grant) = match session {
        Some(grant) => (Channel::Web, grant),
        None => {
            let channel = if options.is_browser_api { Channel::Agent } else { Channel::Api };
            let token =
                credentials::token_grant(site, &state.rate_limits, info, &request.headers).await?;
            (channel, token.ok_or_else(Error::signed_out)?)
        }
    };
    info.charge_to(Some(&grant));
    let caller = Caller::remote(source(channel), Some(grant));
    let allowed = match options.access {
        Access::Needs(scope) => caller.require(scope),
        Access::Public | Access::Authenticated => caller.active_grant().map(drop),
    };
    let Err(error) = allowed else {
        return Ok(caller);
    };
    let route = request.extensions.get::<MatchedPath>().map_or("", MatchedPath::as_str);
    let operation = format!("{} {route}", request.method);
    Err(site.identity.audit().record_denial(&caller, &operation, error).await)
}
