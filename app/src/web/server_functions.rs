//! Serves the server functions, to islands and to plain forms.
//!
//! Leptos would answer a plain form with a redirect that carries the error's text in the URL.
//! Here success is a 303, and failure is the form's page again, with the error's own status.

use std::{collections::HashMap, sync::Arc};

use axum::{
    body::{Body, Bytes, to_bytes},
    extract::State,
    http::{
        Method, Request, Uri,
        header::{ACCEPT, CONTENT_DISPOSITION},
        request::Parts,
    },
    response::{IntoResponse, Redirect, Response},
};
use identity::Error;
use leptos::{
    prelude::{IntoAny, provide_context},
    server_fn::{ServerFn, axum::server_fn_paths},
    view,
};
use serde::de::DeserializeOwned;
use tower::ServiceExt;
use urls::Route;

use super::{PageContext, PageResult, RejectedForm, Site, WebError, accepts_html, with_status_of};
use crate::{
    Problem, Success,
    islands::{RevealLabels, RevealedSecret},
    pages::{
        self, password_reset::ResetPassword, register::Register, second_factor::VerifyCode,
        setup::SetUp, sign_in::SignIn, sign_out::SignOut,
    },
    passkey_ceremonies::{FinishPasskeySignIn, StartPasskeySignIn},
    response::Reveal,
    ui::{Card, PAGE_FIELD},
};

/// The one function that stores a row for any caller, so the server gives it a rate limit.
pub const START_PASSKEY_SIGN_IN: &str = StartPasskeySignIn::PATH;

/// The functions that need no session.
const PUBLIC_FUNCTIONS: &[&str] = &[
    SignIn::PATH,
    VerifyCode::PATH,
    Register::PATH,
    SignOut::PATH,
    StartPasskeySignIn::PATH,
    FinishPasskeySignIn::PATH,
    SetUp::PATH,
    ResetPassword::PATH,
];

/// Handles a sign-in form that was posted to its own page, which keeps the URL's fragment without
/// JavaScript.
pub(crate) async fn call_sign_in(
    site: State<Arc<Site>>,
    context: PageContext,
    mut parts: Parts,
    body: Bytes,
) -> PageResult {
    parts.uri = Uri::from_static(match parts.uri.path() {
        urls::SecondFactor::PATH => VerifyCode::PATH,
        _ => SignIn::PATH,
    });
    call_function(site, context, parts, body).await
}

pub(crate) async fn call_function(
    State(site): State<Arc<Site>>,
    context: PageContext,
    mut parts: Parts,
    body: Bytes,
) -> PageResult {
    let path = parts.uri.path().to_owned();
    if !server_fn_paths().any(|(known, _)| known == path) {
        return Err(Error::from(WebError::NoSuchFunction).into());
    }
    if !PUBLIC_FUNCTIONS.contains(&path.as_str()) {
        context.caller.person()?;
    }

    let is_plain_form = accepts_html(&parts.headers);
    let (page_request, page_context) = (parts.clone(), context.clone());
    parts.headers.remove(ACCEPT);
    let request = Request::from_parts(parts, Body::from(body.clone()));
    let response = leptos_axum::handle_server_fns_with_context(
        move || provide_context(context.clone()),
        request,
    )
    .await
    .into_response();

    match (response.status().is_success(), is_plain_form) {
        (true, false) => Ok(response),
        (true, true) => {
            let success: Success = read_json(response).await?;
            Ok(match (success.reveal, success.file) {
                (Some(reveal), _) => render_secret(&page_context, reveal, success.next),
                (_, Some(file)) => (
                    [(CONTENT_DISPOSITION, format!("attachment; filename=\"{}\"", file.name))],
                    file.content,
                )
                    .into_response(),
                (None, None) => Redirect::to(&success.next).into_response(),
            })
        }
        (false, false) => Err(Error::from(read_json::<Problem>(response).await?).into()),
        (false, true) => {
            render_rejected_form(
                site,
                page_request,
                &body,
                read_json::<Problem>(response).await?.into(),
            )
            .await
        }
    }
}

async fn read_json<T: DeserializeOwned>(response: Response) -> Result<T, Error> {
    let body = to_bytes(response.into_body(), usize::MAX).await.map_err(Error::internal)?;
    serde_json::from_slice(&body).map_err(|_| WebError::NotForPlainForms.into())
}

fn render_secret(context: &PageContext, reveal: Reveal, next: String) -> Response {
    let title = reveal.title.clone();
    context.document(&title.clone(), || {
        view! {
            <Card title>
                <RevealedSecret reveal next labels=RevealLabels::translated() />
            </Card>
        }
        .into_any()
    })
}

/// Renders the page that the form was on, with the error and the submitted values.
async fn render_rejected_form(
    site: Arc<Site>,
    mut request: Parts,
    form: &[u8],
    error: Error,
) -> PageResult {
    let fields: HashMap<String, String> = url::form_urlencoded::parse(form).into_owned().collect();
    let page = fields
        .get(PAGE_FIELD)
        .map(String::as_str)
        .or((request.uri.path() == SignIn::PATH).then_some(urls::SignIn::PATH));
    request.uri = page.and_then(|page| page.parse().ok()).ok_or_else(|| error.clone())?;
    request.method = Method::GET;
    request.extensions.insert(RejectedForm { error: error.clone(), fields });

    let Ok(response) = pages::form_page_router()
        .with_state(site)
        .oneshot(Request::from_parts(request, Body::empty()))
        .await;
    if !response.status().is_success() {
        return Err(error.into());
    }
    Ok(with_status_of(&error, response))
}
