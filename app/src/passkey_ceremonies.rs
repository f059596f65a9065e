//! The server functions that the passkey islands call.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};

#[cfg(feature = "ssr")]
use crate::web::{Notice, Visit};
use crate::{Done, Problem};

/// The first half of a WebAuthn ceremony.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Challenge {
    pub ceremony: String,
    /// The `publicKey` options as JSON, with binary fields in base64url.
    pub options: String,
}

#[cfg(feature = "ssr")]
impl From<identity::passkey::Challenge> for Challenge {
    fn from(challenge: identity::passkey::Challenge) -> Self {
        Self {
            ceremony: challenge.ceremony.expose().to_owned(),
            options: challenge.options.to_string(),
        }
    }
}

#[server(prefix = "/_door/fn", endpoint = "start-passkey-sign-in")]
pub async fn start_passkey_sign_in(
    #[server(default)] own_only: bool,
) -> Result<Challenge, Problem> {
    let visit = Visit::current()?;
    Ok(visit.identity().passkeys().start_sign_in(&visit.caller, own_only).await?.into())
}

#[server(prefix = "/_door/fn", endpoint = "finish-passkey-sign-in")]
pub async fn finish_passkey_sign_in(
    ceremony: String,
    credential: String,
    #[server(default)] next: String,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let signed_in = visit
        .identity()
        .passkeys()
        .finish_sign_in(&visit.caller, &ceremony.into(), &credential)
        .await?;
    Ok(visit.enter(signed_in, &next).await?)
}

#[server(prefix = "/_door/fn", endpoint = "start-passkey-enrolment")]
pub async fn start_passkey_enrolment(name: String) -> Result<Challenge, Problem> {
    let visit = Visit::current()?;
    Ok(visit.identity().passkeys().start_enrolment(&visit.caller, &name).await?.into())
}

#[server(prefix = "/_door/fn", endpoint = "finish-passkey-enrolment")]
pub async fn finish_passkey_enrolment(
    ceremony: String,
    credential: String,
    next: Option<String>,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit
        .identity()
        .passkeys()
        .finish_enrolment(&visit.caller, &ceremony.into(), &credential)
        .await?;
    Ok(match next {
        Some(next) => Done::go_to(visit.site.destination(&next)),
        None => Notice::PasskeyAdded.on("/passkeys"),
    })
}
