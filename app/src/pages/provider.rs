//! Leaving for a provider, and coming back.

use axum::{extract::Path, http::Method, response::Response};
use identity::{
    Error, ErrorCode, Result, Secret,
    federation::{AuthorizationRequest, CallbackOutcome, FLOW_TTL, Provider},
};
use leptos::prelude::*;
use url::Url;

use super::Message;
use crate::{
    islands::DeepLink,
    web::{Notice, Page, ProviderAnswer, Visit, cookie_values, see_other},
};

/// A button for each of `providers`, which signs in and leads to `next`.
pub(super) fn buttons<'a>(
    verb: &str,
    providers: impl Iterator<Item = &'a Provider>,
    next: &str,
) -> AnyView {
    let next: String = url::form_urlencoded::byte_serialize(next.as_bytes()).collect();
    let button = |Provider { name, label, .. }: &Provider| {
        view! {
            <DeepLink
                href=format!("/_door/provider/{name}/start?next={next}")
                label=format!("{verb} with {label}")
            />
        }
    };
    providers.map(button).collect_view().into_any()
}

pub(super) async fn start(visit: Visit, Path(name): Path<String>) -> Page {
    let next = visit.next();
    Ok(match leave(&visit, &name, next.clone(), false).await {
        Ok(url) => see_other(&Method::GET, url.as_str()),
        Err(error) => failed(&visit, &error, &next),
    })
}

/// Where to send the browser.
pub(super) async fn leave(
    visit: &Visit,
    name: &str,
    next: String,
    is_to_link: bool,
) -> Result<Url> {
    // Tabs share the binding, so that each can finish, in any order.
    let binding = binding(visit).map_or_else(Secret::random, Ok)?;
    let departure = AuthorizationRequest {
        provider: visit.identity().federation().provider(name)?,
        binding: &binding,
        next,
        is_to_link,
    };
    let secrets = visit.identity().federation().start_flow(&visit.caller, departure).await?;
    visit.set_lax_cookie(visit.site.cookies.binding(), &binding, FLOW_TTL)?;
    visit.site.providers.authorization_url(name, &secrets).await
}

pub(super) async fn callback(visit: Visit, Path(name): Path<String>) -> Page {
    let (identity, provider) = (visit.identity(), visit.identity().federation().provider(&name)?);
    let state = visit.query("state").unwrap_or_default().into();
    let back = match identity
        .federation()
        .redeem_state(&visit.caller, provider, state, binding(&visit).as_ref())
        .await
    {
        Ok(back) => back,
        Err(error) => return Ok(failed(&visit, &error, visit.site.home())),
    };
    let claims = match visit.query("code") {
        Some(code) => {
            visit
                .site
                .providers
                .claims(
                    &name,
                    &ProviderAnswer { code: code.into(), issuer: visit.query("iss") },
                    &back.secrets,
                )
                .await
        }
        None => Err(refusal(provider, &visit.query("error").unwrap_or_default())),
    };
    let done = match identity.federation().finish_flow(&back, claims).await {
        Ok(CallbackOutcome::Linked) => Notice::ProviderLinked.on("/account"),
        Ok(CallbackOutcome::SigningIn(progress)) => visit.go_on(progress, &back.next).await?,
        Err(error) => return Ok(failed(&visit, &error, &back.next)),
    };
    Ok(see_other(&Method::GET, &done.next))
}

fn binding(visit: &Visit) -> Option<Secret> {
    cookie_values(&visit.headers, visit.site.cookies.binding()).find_map(Secret::parse_random)
}

/// Only the error's code is shown: its description is free text from the address bar.
fn refusal(provider: &Provider, code: &str) -> Error {
    let is_code =
        code.len() <= 40 && code.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
    let reason = if is_code && !code.is_empty() { format!(" ({code})") } else { String::new() };
    ErrorCode::Forbidden
        .because(format!("Signing in at {} was cancelled or refused{reason}.", provider.label))
}

fn failed(visit: &Visit, error: &Error, next: &str) -> Response {
    let message = Message::of(error, visit.request_id()).titled("Signing in did not finish");
    message.link("Back to sign-in", visit.site.sign_in_url(next)).render(&visit.site)
}
