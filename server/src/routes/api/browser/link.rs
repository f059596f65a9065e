//! The endpoints behind a hand-off link, for the person who signs in on an agent's behalf.
//!
//! They are `Access::Public`, because the link's token and then its cookie authorize them.

use axum::Json;
use base64::{Engine, prelude::BASE64_STANDARD};
use http::{Method, header::SET_COOKIE};
use identity::{Caller, Result, Secret, Timestamp};
use remote::{Command, PROTOCOL, Status, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    link_auth::{self, AuthorizedLink},
    live_view,
};
use crate::{
    request::credentials::session_grant,
    routes::api::{
        Access, Call, Empty, Endpoint, Raw, Success,
        response::{MediaTypes, WebSocketHandshake},
    },
};

const MAX_MESSAGE_BYTES: usize = 64 * 1024;

pub fn endpoints() -> Vec<Endpoint> {
    let public = Access::Public;
    vec![
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/redeem",
            public,
            "Trade a link's token for its cookie and a csrfToken",
            redeem,
        ),
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/decline",
            public,
            "Refuse to sign in, with a link's token",
            decline,
        ),
        Endpoint::new(
            Method::GET,
            "/login/{loginId}/state",
            public,
            "The page now. Needs the cookie",
            state,
        ),
        Endpoint::new(
            Method::GET,
            "/login/{loginId}/stream",
            public,
            "The live view, as a WebSocket. Needs the cookie and the CSRF token",
            stream,
        ),
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/act",
            public,
            "Act in the page. Needs the cookie and X-CSRF-Token",
            act,
        ),
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/complete",
            public,
            "Hand the signed-in profile back. Needs the cookie and X-CSRF-Token",
            complete,
        ),
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/cancel",
            public,
            "End the login, keeping nothing. Needs the cookie and X-CSRF-Token",
            cancel,
        ),
    ]
}

#[derive(Deserialize, JsonSchema)]
struct RedeemRequest {
    token: Secret,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct RedeemResponse {
    csrf_token: String,
}

impl MediaTypes for RedeemResponse {
    const TYPES: &[&str] = &["application/json"];
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct PageState {
    status: Status,
    expires_at: Timestamp,
    url: String,
    snapshot: String,
    /// A JPEG, in base64.
    screenshot: String,
    /// The CSRF token again, for a page that has been reloaded.
    csrf_token: String,
    view: View,
}

#[derive(Serialize, JsonSchema)]
struct EndResponse {
    status: Status,
}

/// The caller, with their Doorward session if they have one, so that the audit trail names them.
pub(super) async fn caller_with_session(call: &Call) -> Result<Caller> {
    let grant = session_grant(&call.state.site, &call.info, &call.parts.headers).await?;
    Ok(Caller::remote(call.caller.source.clone(), grant))
}

async fn redeem(call: Call, RedeemRequest { token }: RedeemRequest) -> Result<Raw<RedeemResponse>> {
    link_auth::require_same_origin(&call)?;
    call.state.rate_limits.burst.check(call.info.client)?;
    let (browsers, caller) = (call.browsers()?, caller_with_session(&call).await?);
    let redeemed = browsers.redeem_link(&caller, call.parse_path_param("loginId")?, &token).await;
    let (hand_off, issued) = link_auth::rate_limit_failure(&call, redeemed)?;
    let cookie =
        call.state.site.hand_off_cookie(&hand_off.current_record(), &issued.cookie)?.to_string();
    let body = RedeemResponse { csrf_token: issued.csrf_token.expose().to_owned() };
    Ok(Raw::new(([(SET_COOKIE, cookie)], Json(Success::from(body)))))
}

async fn decline(
    call: Call,
    RedeemRequest { token }: RedeemRequest,
) -> Result<Success<EndResponse>> {
    link_auth::require_same_origin(&call)?;
    call.state.rate_limits.burst.check(call.info.client)?;
    let (browsers, caller) = (call.browsers()?, caller_with_session(&call).await?);
    let declined = browsers.decline_link(&caller, call.parse_path_param("loginId")?, &token).await;
    link_auth::rate_limit_failure(&call, declined)?;
    Ok(EndResponse { status: Status::Canceled }.into())
}

async fn state(call: Call, _: Empty) -> Result<Success<PageState>> {
    let AuthorizedLink { hand_off, credentials, csrf_token } =
        link_auth::authorize_read(&call).await?;
    let capture = hand_off.remote_browser.capture().await;
    hand_off.verify_credentials(&credentials)?;
    let state = PageState {
        status: Status::Pending,
        expires_at: hand_off.current_record().expires_at,
        url: capture.url,
        snapshot: capture.snapshot,
        screenshot: BASE64_STANDARD.encode(capture.picture),
        csrf_token: csrf_token.expose().to_owned(),
        view: hand_off.with_time_left(capture.view),
    };
    Ok(state.into())
}

async fn act(call: Call, command: Command) -> Result<Success<Empty>> {
    let link = link_auth::authorize_write(&call).await?;
    link.hand_off.remote_browser.run_command(command).await.map(Success::empty)
}

async fn complete(call: Call, _: Empty) -> Result<Success<EndResponse>> {
    end(call, Status::Completed).await
}

async fn cancel(call: Call, _: Empty) -> Result<Success<EndResponse>> {
    end(call, Status::Canceled).await
}

async fn end(call: Call, status: Status) -> Result<Success<EndResponse>> {
    let link = link_auth::authorize_write(&call).await?;
    if status == Status::Completed {
        link.hand_off.remote_browser.settle().await;
        link.hand_off.verify_credentials(&link.credentials)?;
    }
    link.hand_off.end(&caller_with_session(&call).await?, status).await?;
    Ok(EndResponse { status }.into())
}

async fn stream(mut call: Call, _: Empty) -> Result<Raw<WebSocketHandshake>> {
    let link = link_auth::authorize_write(&call).await?;
    let upgrade =
        call.websocket_upgrade().await?.protocols([PROTOCOL]).max_message_size(MAX_MESSAGE_BYTES);
    Ok(Raw::new(upgrade.on_upgrade(|socket| live_view::serve(socket, link))))
}
