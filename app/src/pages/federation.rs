//! Federated sign-in: the redirect to a provider, and its callback.

use axum::{extract::Path, http::Method, response::Response};
use i18n::t;
use identity::{
    Error, Result, Secret,
    federation::{AuthorizationRequest, CallbackOutcome, FLOW_TTL, Provider},
};
use leptos::prelude::*;
use url::Url;
use urls::Route;

use super::{Message, error::PageError};
use crate::{
    islands::DeepLink,
    web::{
        AuthorizationResponse, Notice, PageContext, PageResult, PostAuthAction, cookie_values,
        redirect,
    },
};

/// A button for each provider, which signs in there and leads to `next`. `label` makes the button's
/// text from the provider's.
pub(super) fn buttons<'a>(
    label: impl Fn(&str) -> String,
    providers: impl Iterator<Item = &'a Provider>,
    next: &PostAuthAction,
) -> AnyView {
    let next = next.location();
    let button = |provider: &Provider| {
        let name = &provider.name;
        let href = urls::ProviderStart { name, next: &next }.href();
        view! { <DeepLink href label=label(&provider.label) /> }
    };
    providers.map(button).collect_view().into_any()
}

pub(super) async fn start(context: PageContext, Path(name): Path<String>) -> PageResult {
    let next = &context.post_auth_action;
    Ok(match authorization_url(&context, &name, next, false).await {
        Ok(url) => redirect(&Method::GET, url.as_str()),
        Err(error) => failure_page(&context, &error, next),
    })
}

/// Starts an OAuth flow, and returns the provider's URL to send the browser to.
pub(super) async fn authorization_url(
    context: &PageContext,
    name: &str,
    next: &PostAuthAction,
    is_to_link: bool,
) -> Result<Url> {
    // Tabs share the cookie that binds a flow to this browser, so they can finish in any order.
    let binding = binding(context).map_or_else(Secret::random, Ok)?;
    let request = AuthorizationRequest {
        provider: context.identity().federation().provider(name)?,
        binding: &binding,
        next: next.location(),
        is_to_link,
    };
    let secrets = context.identity().federation().start_flow(&context.caller, request).await?;
    context.set_lax_cookie(context.site.cookies.binding(), &binding, FLOW_TTL)?;
    context.site.providers.authorization_url(name, &secrets).await
}

pub(super) async fn callback(context: PageContext, Path(name): Path<String>) -> PageResult {
    let (identity, provider) =
        (context.identity(), context.identity().federation().provider(&name)?);
    let state = context.query("state").unwrap_or_default().into();
    let flow = match identity
        .federation()
        .redeem_state(&context.caller, provider, state, binding(&context).as_ref())
        .await
    {
        Ok(flow) => flow,
        Err(error) => return Ok(failure_page(&context, &error, &context.site.home())),
    };
    let claims = match context.query("code") {
        Some(code) => {
            context
                .site
                .providers
                .claims(
                    &name,
                    &AuthorizationResponse { code: code.into(), issuer: context.query("iss") },
                    &flow.secrets,
                )
                .await
        }
        None => Err(provider_error(provider, &context.query("error").unwrap_or_default())),
    };
    let next = context.site.post_auth_action(&flow.next);
    let success = match identity.federation().finish_flow(&flow, claims).await {
        Ok(CallbackOutcome::Linked) => Notice::ProviderLinked.on(urls::Account),
        Ok(CallbackOutcome::SigningIn(progress)) => {
            context.continue_sign_in(progress, &next).await?
        }
        Err(error) => return Ok(failure_page(&context, &error, &next)),
    };
    Ok(redirect(&Method::GET, &success.next))
}

fn binding(context: &PageContext) -> Option<Secret> {
    cookie_values(&context.headers, context.site.cookies.binding()).find_map(Secret::parse_random)
}

/// Only the error's code is shown: its description is free text from the address bar.
fn provider_error(provider: &Provider, code: &str) -> Error {
    let is_code =
        code.len() <= 40 && code.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
    let provider = provider.label.clone();
    if is_code && !code.is_empty() {
        PageError::ProviderRefusedWithCode { provider, code: code.to_owned() }.into()
    } else {
        PageError::ProviderRefused { provider }.into()
    }
}

fn failure_page(context: &PageContext, error: &Error, next: &PostAuthAction) -> Response {
    let message = Message::of(error, context.request_id()).titled(t!("message-sign-in-failed"));
    message.link(t!("button-back-to-sign-in"), context.site.sign_in_url(next)).render(&context.site)
}
