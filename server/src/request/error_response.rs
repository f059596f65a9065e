//! The response to an error: a page for a browser, and the one JSON form for a program.

use app::{
    pages::Message,
    web::{Site, json_problem},
};
use axum::response::Response;
use http::{
    HeaderValue,
    header::{CONTENT_SECURITY_POLICY, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS},
};
use i18n::t;
use identity::{Error, ErrorCode};

use super::RequestInfo;

pub fn render(site: &Site, info: &RequestInfo, wants_html: bool, error: &Error) -> Response {
    if !wants_html {
        let mut problem = json_problem(error, info.request_id());
        if matches!(error.code, ErrorCode::SignedOut | ErrorCode::InvalidToken) {
            problem.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        add_security_headers(&mut problem);
        return problem;
    }
    let message = Message::of(error, info.request_id());
    let message = if matches!(error.code, ErrorCode::BadGateway | ErrorCode::GatewayTimeout) {
        message.link(t!("button-try-again"), "")
    } else {
        message
    };
    message.link(t!("button-open-doorward"), site.identity.url(urls::Launcher)).render(site)
}

/// Adds what all of Doorward's own responses need. A page keeps its own, stricter policy.
pub fn add_security_headers(response: &mut Response) {
    // It has no `default-src`, because that would restrict the service worker too.
    const POLICY: &str = "object-src 'none'; base-uri 'none'; frame-ancestors 'none'";
    let headers = response.headers_mut();
    headers.entry(CONTENT_SECURITY_POLICY).or_insert(HeaderValue::from_static(POLICY));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
}
