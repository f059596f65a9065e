//! The server functions of the WebAuthn ceremonies, which the passkey islands call.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};

#[cfg(feature = "ssr")]
use crate::web::{Notice, PageContext};
use crate::{Problem, Success};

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
    let context = PageContext::current()?;
    Ok(context.identity().passkeys().start_sign_in(&context.caller, own_only).await?.into())
}

#[server(prefix = "/_door/fn", endpoint = "finish-passkey-sign-in")]
pub async fn finish_passkey_sign_in(
    ceremony: String,
    credential: String,
    #[server(default)] next: String,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let signed_in = context
        .identity()
        .passkeys()
        .finish_sign_in(&context.caller, &ceremony.into(), &credential)
        .await?;
    Ok(context.finish_sign_in(signed_in, &context.site.post_auth_action(&next)).await?)
}

#[server(prefix = "/_door/fn", endpoint = "start-passkey-enrolment")]
pub async fn start_passkey_enrolment(name: String) -> Result<Challenge, Problem> {
    let context = PageContext::current()?;
    Ok(context.identity().passkeys().start_enrolment(&context.caller, &name).await?.into())
}

#[server(prefix = "/_door/fn", endpoint = "finish-passkey-enrolment")]
pub async fn finish_passkey_enrolment(
    ceremony: String,
    credential: String,
    next: Option<String>,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context
        .identity()
        .passkeys()
        .finish_enrolment(&context.caller, &ceremony.into(), &credential)
        .await?;
    Ok(match next {
        Some(next) => Success::redirect(context.site.post_auth_action(&next).location()),
        None => Notice::PasskeyAdded.on(urls::Passkeys),
    })
}
