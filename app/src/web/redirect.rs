//! Redirects that are never cached.

use axum::{
    http::{
        Method, StatusCode,
        header::{CACHE_CONTROL, LOCATION},
    },
    response::{IntoResponse, Response},
};

/// Answers GET and HEAD with 302. Other methods get 303, so that a form is not posted again.
pub fn redirect(method: &Method, location: &str) -> Response {
    let status = if matches!(*method, Method::GET | Method::HEAD) {
        StatusCode::FOUND
    } else {
        StatusCode::SEE_OTHER
    };
    (status, [(LOCATION, location), (CACHE_CONTROL, "no-store")]).into_response()
}
