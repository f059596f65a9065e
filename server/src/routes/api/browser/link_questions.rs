//! The endpoints behind the live view's questions: more time, another host, and completing early.
//!
//! Like the rest of a hand-off's link, they are authorized by its cookie.

use axum::Json;
use browser::hand_off::HandOffError;
use http::{Method, header::SET_COOKIE};
use identity::{Result, Timestamp};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    link::caller_with_session,
    link_auth::{self, AuthorizedLink},
};
use crate::routes::api::{Access, Call, Empty, Endpoint, Raw, Success, response::MediaTypes};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/extend",
            Access::Public,
            "Get more time, up to handoff_max_ttl in all. Needs the cookie and X-CSRF-Token",
            extend,
        ),
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/allow",
            Access::Public,
            "Allow the host of the view's blockedJump. Needs the cookie and X-CSRF-Token",
            allow,
        ),
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/review",
            Access::Public,
            "The reasons not to complete yet. Needs the cookie and X-CSRF-Token",
            review,
        ),
    ]
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Extended {
    expires_at: Timestamp,
}

impl MediaTypes for Extended {
    const TYPES: &[&str] = &["application/json"];
}

#[derive(Deserialize, JsonSchema)]
struct AllowRequest {
    host: String,
}

#[derive(Serialize, JsonSchema)]
struct LoginReview {
    /// Sentences for the person. It is empty if the login looks finished.
    warnings: Vec<String>,
}

async fn extend(call: Call, _: Empty) -> Result<Raw<Extended>> {
    let AuthorizedLink { hand_off, credentials, .. } = link_auth::authorize_write(&call).await?;
    hand_off.extend(&caller_with_session(&call).await?).await?;
    let (record, value) = (hand_off.current_record(), credentials.cookie);
    let value = value.ok_or(HandOffError::MissingCookie)?;
    let cookie = call.state.site.hand_off_cookie(&record, &value)?.to_string();
    let body = Extended { expires_at: record.expires_at };
    Ok(Raw::new(([(SET_COOKIE, cookie)], Json(Success::from(body)))))
}

async fn allow(call: Call, AllowRequest { host }: AllowRequest) -> Result<Success<Empty>> {
    let AuthorizedLink { hand_off, credentials, .. } = link_auth::authorize_write(&call).await?;
    let caller = caller_with_session(&call).await?;
    hand_off.allow_host(&caller, &credentials, &host).await.map(Success::empty)
}

async fn review(call: Call, _: Empty) -> Result<Success<LoginReview>> {
    let AuthorizedLink { hand_off, credentials, .. } = link_auth::authorize_write(&call).await?;
    let warnings = hand_off.review().await;
    hand_off.verify_credentials(&credentials)?;
    Ok(LoginReview { warnings }.into())
}
