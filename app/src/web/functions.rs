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
use identity::{Error, ErrorCode};
use leptos::{
    prelude::{IntoAny, provide_context},
    server_fn::axum::server_fn_paths,
    view,
};
use serde::de::DeserializeOwned;
use tower::ServiceExt;

use super::{Page, Rejection, Site, Visit, accepts_html, with_status_of};
use crate::{
    Done, Problem,
    answer::Reveal,
    islands::RevealIsland,
    pages,
    ui::{Card, PAGE_FIELD},
};

const SIGN_IN: &str = "/_door/fn/sign-in";

const VERIFY_CODE: &str = "/_door/fn/verify-code";

/// What a caller who is signed out may call.
pub const PUBLIC_FUNCTIONS: &[&str] = &[
    SIGN_IN,
    VERIFY_CODE,
    "/_door/fn/register",
    "/_door/fn/sign-out",
    "/_door/fn/start-passkey-sign-in",
    "/_door/fn/finish-passkey-sign-in",
    "/_door/fn/set-up",
    "/_door/fn/reset-password",
];

/// The forms of signing in post to their own pages: see `LiveForm`.
pub(crate) async fn call_sign_in(
    site: State<Arc<Site>>,
    visit: Visit,
    mut parts: Parts,
    body: Bytes,
) -> Page {
    parts.uri =
        Uri::from_static(if parts.uri.path() == "/_door/verify" { VERIFY_CODE } else { SIGN_IN });
    call_function(site, visit, parts, body).await
}

pub(crate) async fn call_function(
    State(site): State<Arc<Site>>,
    visit: Visit,
    mut parts: Parts,
    body: Bytes,
) -> Page {
    let path = parts.uri.path().to_owned();
    if !server_fn_paths().any(|(known, _)| known == path) {
        return Err(ErrorCode::NotFound.because("There is no such function.").into());
    }
    if !PUBLIC_FUNCTIONS.contains(&path.as_str()) {
        visit.caller.person()?;
    }

    let is_plain_form = accepts_html(&parts.headers);
    let (page_request, shown_to) = (parts.clone(), visit.clone());
    parts.headers.remove(ACCEPT);
    let request = Request::from_parts(parts, Body::from(body.clone()));
    let response = leptos_axum::handle_server_fns_with_context(
        move || provide_context(visit.clone()),
        request,
    )
    .await
    .into_response();

    match (response.status().is_success(), is_plain_form) {
        (true, false) => Ok(response),
        (true, true) => {
            let done: Done = read(response).await?;
            Ok(match (done.reveal, done.file) {
                (Some(reveal), _) => show_once(&shown_to, reveal, done.next),
                (_, Some(file)) => (
                    [(CONTENT_DISPOSITION, format!("attachment; filename=\"{}\"", file.name))],
                    file.content,
                )
                    .into_response(),
                (None, None) => Redirect::to(&done.next).into_response(),
            })
        }
        (false, false) => Err(Error::from(read::<Problem>(response).await?).into()),
        (false, true) => {
            show_again(site, page_request, &body, read::<Problem>(response).await?.into()).await
        }
    }
}

async fn read<T: DeserializeOwned>(response: Response) -> Result<T, Error> {
    let body = to_bytes(response.into_body(), usize::MAX).await.map_err(Error::internal)?;
    serde_json::from_slice(&body)
        .map_err(|_| ErrorCode::Invalid.because("This function is not for plain forms."))
}

fn show_once(visit: &Visit, reveal: Reveal, next: String) -> Response {
    let title = reveal.title.clone();
    visit.document(&title.clone(), || {
        view! {
            <Card title>
                <RevealIsland reveal next />
            </Card>
        }
        .into_any()
    })
}

/// Renders the page that the form was on, with the error and what was typed.
async fn show_again(site: Arc<Site>, mut request: Parts, form: &[u8], error: Error) -> Page {
    let fields: HashMap<String, String> = url::form_urlencoded::parse(form).into_owned().collect();
    let page = fields
        .get(PAGE_FIELD)
        .map(String::as_str)
        .or((request.uri.path() == SIGN_IN).then_some("/_door/sign-in"));
    request.uri = page.and_then(|page| page.parse().ok()).ok_or_else(|| error.clone())?;
    request.method = Method::GET;
    request.extensions.insert(Rejection { error: error.clone(), fields });

    let Ok(response) = pages::form_page_router()
        .with_state(site)
        .oneshot(Request::from_parts(request, Body::empty()))
        .await;
    if !response.status().is_success() {
        return Err(error.into());
    }
    Ok(with_status_of(&error, response))
}
