//! The middleware that turns any error of Doorward's own routes into its response.

use std::sync::Arc;

use app::web::{HttpError, Site, accepts_html, redirect};
use axum::{
    Extension,
    extract::{MatchedPath, Request, State},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use http::{
    HeaderValue, Method, StatusCode,
    header::{ALLOW, CACHE_CONTROL},
};
use identity::{Error, ErrorCode};
use tracing::Instrument;
use urls::Route;

use super::{api, error::RouteError};
use crate::request::{RequestInfo, error_response};

pub async fn render_errors(
    State(site): State<Arc<Site>>,
    Extension(info): Extension<RequestInfo>,
    request: Request,
    next: Next,
) -> Response {
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let wants_html = accepts_html(request.headers());
    // The API is for programs, even when a browser follows a link to it.
    let is_page = request
        .extensions()
        .get::<MatchedPath>()
        .is_none_or(|route| !api::is_api_route(route.as_str()))
        && !uri.path().starts_with(urls::API_PREFIX);
    let span = tracing::error_span!("request", id = info.request_id());
    let mut response = next.run(request).instrument(span).await;

    if let Some(error) = take_error(&mut response) {
        match error.code.http_status() {
            403 => {
                tracing::info!(id = info.request_id(), client = %info.client, %method, path = uri.path(), code = error.code as i32, "refused");
            }
            429 => {
                tracing::debug!(id = info.request_id(), client = %info.client, %method, path = uri.path(), "limited");
            }
            _ => (),
        }
        let allow = response.headers_mut().remove(ALLOW);
        response = match error.code {
            ErrorCode::SignedOut if wants_html && method == Method::POST && is_page => {
                Redirect::to(urls::SignIn::PATH).into_response()
            }
            ErrorCode::SignedOut if wants_html && is_page => {
                redirect(&method, &site.identity.url(urls::SignIn::returning_to(&uri.to_string())))
            }
            _ => error_response::render(&site, &info, wants_html && is_page, &error),
        };
        response.headers_mut().extend(allow.map(|methods| (ALLOW, methods)));
    }
    response.headers_mut().entry(CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    error_response::add_security_headers(&mut response);
    response
}

/// Takes a handler's error out of `response`, or makes one for a rejection by axum's router.
fn take_error(response: &mut Response) -> Option<Error> {
    let from_handler = response.extensions_mut().remove().map(|HttpError(error)| error);
    let is_plain = response
        .headers()
        .get("content-type")
        .is_none_or(|kind| kind.as_bytes().starts_with(b"text/plain"));
    from_handler.or_else(|| match response.status() {
        StatusCode::METHOD_NOT_ALLOWED => Some(RouteError::MethodNotAllowed.into()),
        status if status.is_client_error() && is_plain => Some(RouteError::MalformedUrl.into()),
        _ => None,
    })
}
