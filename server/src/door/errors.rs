//! Words every error: as a page for a person, in the one JSON form for a program.

use std::sync::Arc;

use app::{
    pages::Message,
    web::{Failure, Site, accepts_html, json_problem, see_other},
};
use axum::{
    Extension,
    extract::{MatchedPath, Request, State},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use http::{
    HeaderValue, Method, StatusCode,
    header::{
        ALLOW, CACHE_CONTROL, CONTENT_SECURITY_POLICY, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS,
    },
};
use identity::{Error, ErrorCode};
use tracing::Instrument;

use crate::{api, edge::Arrival};

pub async fn word(
    State(site): State<Arc<Site>>,
    Extension(arrival): Extension<Arrival>,
    request: Request,
    next: Next,
) -> Response {
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let is_person = accepts_html(request.headers());
    // The API is for programs, even when a browser follows a link to it.
    let is_page =
        request.extensions().get::<MatchedPath>().is_none_or(|route| !api::serves(route.as_str()))
            && !uri.path().starts_with("/_door/api/");
    let span = tracing::error_span!("request", id = arrival.request_id());
    let mut response = next.run(request).instrument(span).await;

    if let Some(error) = error_of(&mut response) {
        match error.code.http_status() {
            403 => {
                tracing::info!(id = arrival.request_id(), client = %arrival.client, %method, path = uri.path(), code = error.code as i32, "refused");
            }
            429 => {
                tracing::debug!(id = arrival.request_id(), client = %arrival.client, %method, path = uri.path(), "limited");
            }
            _ => (),
        }
        let allow = response.headers_mut().remove(ALLOW);
        response = match error.code {
            ErrorCode::SignedOut if is_person && method == Method::POST && is_page => {
                Redirect::to("/_door/sign-in").into_response()
            }
            ErrorCode::SignedOut if is_person && is_page => {
                see_other(&method, site.sign_in_url(&uri.to_string()).as_str())
            }
            _ => answer(&site, &arrival, is_person && is_page, &error),
        };
        response.headers_mut().extend(allow.map(|methods| (ALLOW, methods)));
    }
    response.headers_mut().entry(CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    harden(&mut response);
    response
}

/// For whatever Doorward itself answers. A page brings a stricter policy of its own.
fn harden(response: &mut Response) {
    // No `default-src`, which would bind the service worker too.
    const POLICY: &str = "object-src 'none'; base-uri 'none'; frame-ancestors 'none'";
    let headers = response.headers_mut();
    headers.entry(CONTENT_SECURITY_POLICY).or_insert(HeaderValue::from_static(POLICY));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
}

/// A handler's error, or the one that axum's router answered with by itself.
fn error_of(response: &mut Response) -> Option<Error> {
    let handlers = response.extensions_mut().remove().map(|Failure(error)| error);
    let is_plain = response
        .headers()
        .get("content-type")
        .is_none_or(|kind| kind.as_bytes().starts_with(b"text/plain"));
    handlers.or_else(|| match response.status() {
        StatusCode::METHOD_NOT_ALLOWED => {
            Some(ErrorCode::MethodNotAllowed.because("This address does not take that method."))
        }
        status if status.is_client_error() && is_plain => {
            Some(ErrorCode::Invalid.because("The request's address cannot be read."))
        }
        _ => None,
    })
}

pub fn answer(site: &Site, arrival: &Arrival, is_person: bool, error: &Error) -> Response {
    if !is_person {
        let mut problem = json_problem(error, arrival.request_id());
        if matches!(error.code, ErrorCode::SignedOut | ErrorCode::InvalidToken) {
            problem.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        harden(&mut problem);
        return problem;
    }
    let message = Message::of(error, arrival.request_id());
    let message = if matches!(error.code, ErrorCode::BadGateway | ErrorCode::GatewayTimeout) {
        message.link("Try again", "")
    } else {
        message
    };
    message.link("Open Doorward", site.identity.url("/")).render(site)
}
