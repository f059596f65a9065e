//! The endpoints with which an agent starts, polls and ends a login hand-off.

use std::time::Duration;

use browser::hand_off::{LoginStarted, LoginState, StartLogin};
use http::Method;
use identity::{Id, Result, access::Scope};
use remote::Status;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::routes::api::{Access, Call, Empty, Endpoint, Success};

pub fn endpoints() -> Vec<Endpoint> {
    let control = Access::Needs(Scope::BrowserControl);
    vec![
        Endpoint::new(
            Method::POST,
            "/sessions/{userId}/login/start",
            control,
            "Ask a person to sign in, and get the link to send them",
            start,
        ),
        Endpoint::new(
            Method::GET,
            "/sessions/{userId}/login/{loginId}/status",
            control,
            "How a login stands",
            status,
        ),
        Endpoint::new(
            Method::POST,
            "/sessions/{userId}/login/{loginId}/complete",
            control,
            "End a login, keeping its result",
            complete,
        ),
        Endpoint::new(
            Method::POST,
            "/sessions/{userId}/login/{loginId}/cancel",
            control,
            "End a login, keeping nothing",
            cancel,
        ),
    ]
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct LongPoll {
    /// Seconds to hold the request for while the login is pending, up to 600. A new entry in
    /// `blockedHosts` ends the wait early.
    wait: Option<u32>,
}

async fn start(call: Call, request: StartLogin) -> Result<Success<LoginStarted>> {
    call.browsers()?
        .start_login(&call.caller, call.path_param("userId"), request)
        .await
        .map(Into::into)
}

async fn status(call: Call, long_poll: LongPoll) -> Result<Success<LoginState>> {
    poll_state(&call, call.path_param("userId"), call.parse_path_param("loginId")?, long_poll)
        .await
        .map(Into::into)
}

/// Returns the login's state once there is news or `wait` has passed. A shutdown cuts the wait short.
pub(super) async fn poll_state(
    call: &Call,
    profile: &str,
    id: Id,
    LongPoll { wait }: LongPoll,
) -> Result<LoginState> {
    let state_within = |wait: Duration| async move {
        call.browsers()?.login_state(&call.caller, profile, id, wait).await
    };
    let wait = Duration::from_secs(wait.unwrap_or(0).into());
    match call.state.stopping.run_until_cancelled(state_within(wait)).await {
        Some(state) => state,
        None => state_within(Duration::ZERO).await,
    }
}

async fn complete(call: Call, _: Empty) -> Result<Success<LoginState>> {
    end(call, Status::Completed).await
}

async fn cancel(call: Call, _: Empty) -> Result<Success<LoginState>> {
    end(call, Status::Canceled).await
}

async fn end(call: Call, status: Status) -> Result<Success<LoginState>> {
    call.browsers()?
        .end_login(
            &call.caller,
            call.path_param("userId"),
            call.parse_path_param("loginId")?,
            status,
        )
        .await
        .map(Into::into)
}
