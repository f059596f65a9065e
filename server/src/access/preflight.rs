//! CORS preflights, which browsers send without cookies.
//!
//! Anyone can send one, and some apps ignore the method. So a preflight must carry nothing that
//! the app could act on, and only the response's CORS headers come back.

use axum::{body::Body, response::Response};
use http::{
    HeaderMap, HeaderName, HeaderValue, Method,
    header::{ACCESS_CONTROL_REQUEST_METHOD, ORIGIN},
};

use super::method_override;

/// Whether this is a preflight as a browser sends it: no body, no upgrade, no other method.
pub fn is_bare(method: &Method, headers: &HeaderMap) -> bool {
    let is_extra = |(name, value): (&HeaderName, &HeaderValue)| match name.as_str() {
        // Forward auth gets no body, so the proxy sends its length under the second name.
        "content-length" | "x-original-content-length" => !value.is_empty() && value != "0",
        "transfer-encoding" | "content-type" | "upgrade" => true,
        name => method_override::is_header(name),
    };
    method == Method::OPTIONS
        && headers.contains_key(ORIGIN)
        && headers.contains_key(ACCESS_CONTROL_REQUEST_METHOD)
        && !headers.iter().any(is_extra)
}

/// Cuts the app's response down to its status and the headers that concern a preflight.
pub fn headers_only(response: &Response) -> Response {
    let is_kept = |name: &str| {
        name.starts_with("access-control-") || matches!(name, "allow" | "cache-control" | "vary")
    };
    let mut bare = Response::new(Body::empty());
    *bare.status_mut() = response.status();
    for (name, value) in response.headers().iter().filter(|(name, _)| is_kept(name.as_str())) {
        bare.headers_mut().append(name, value.clone());
    }
    bare
}
