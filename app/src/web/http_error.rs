//! Turns an error into a response: a page for a person, JSON for a program.

use axum::{
    Json,
    http::{
        HeaderMap, StatusCode,
        header::{ACCEPT, RETRY_AFTER},
    },
    response::{IntoResponse, Response},
};
use identity::Error;

use crate::Problem;

/// A handler's error. Its response has no body yet: a middleware finds the error in the response's
/// extensions and renders it.
#[derive(Clone, Debug)]
pub struct HttpError(pub Error);

impl From<Error> for HttpError {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl IntoResponse for HttpError {
    fn into_response(self) -> Response {
        let mut response = with_status_of(&self.0, ());
        response.extensions_mut().insert(self);
        response
    }
}

/// Whether the client is a browser that will show the response, and not a script.
pub fn accepts_html(headers: &HeaderMap) -> bool {
    headers.get("sec-fetch-mode").is_some_and(|mode| mode == "navigate")
        || headers
            .get(ACCEPT)
            .and_then(|accept| accept.to_str().ok())
            .is_some_and(|accept| accept.contains("text/html"))
}

pub fn json_problem(error: &Error, request_id: &str) -> Response {
    let mut problem = Problem::from(error.clone());
    request_id.clone_into(&mut problem.request_id);
    with_status_of(error, Json(problem))
}

pub(crate) fn with_status_of(error: &Error, body: impl IntoResponse) -> Response {
    let status =
        StatusCode::from_u16(error.code.http_status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let mut response = (status, body).into_response();
    if let Some(seconds) = error.retry_after {
        response.headers_mut().insert(RETRY_AFTER, seconds.into());
    }
    response
}
