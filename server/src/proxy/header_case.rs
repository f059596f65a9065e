//! The letter case of header names, which some old apps depend on.
//!
//! Names are written `Like-This`, except for a few that are known by another spelling. Keeping each
//! client's own spelling slows every request, so that takes the `preserve_header_case` setting.

use std::{cell::Cell, convert::Infallible, future::ready, sync::LazyLock};

use axum::body::Body;
use futures_util::FutureExt;
use http::{Extensions, HeaderName, Request, Response};
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;

const IRREGULAR: [&str; 11] = [
    "Content-MD5",
    "Last-Event-ID",
    "SOAPAction",
    "Sec-WebSocket-Extensions",
    "Sec-WebSocket-Key",
    "Sec-WebSocket-Protocol",
    "Sec-WebSocket-Version",
    "X-API-Key",
    "X-CSRF-Token",
    "X-CSRFToken",
    "X-XSRF-TOKEN",
];

/// hyper's table of spellings is a private type, which only its parser makes.
static SPELLINGS: LazyLock<Extensions> = LazyLock::new(|| {
    let head = format!("GET / HTTP/1.1\r\n{}:\r\n\r\n", IRREGULAR.join(":\r\n"));
    let parsed = Cell::new(Extensions::new());
    let service = service_fn(|request: Request<Incoming>| {
        parsed.set(request.into_parts().0.extensions);
        ready(Ok::<_, Infallible>(Response::new(Body::empty())))
    });
    let stream = TokioIo::new(tokio::io::join(head.as_bytes(), tokio::io::sink()));
    http1::Builder::new()
        .preserve_header_case(true)
        .serve_connection(stream, service)
        .now_or_never();
    parsed.take()
});

pub fn is_irregular(name: &HeaderName) -> bool {
    IRREGULAR.iter().any(|spelling| spelling.eq_ignore_ascii_case(name.as_str()))
}

/// Makes hyper write the irregular names in their usual spelling, unless the client's was kept.
pub fn use_known_spellings(extensions: &mut Extensions) {
    if extensions.is_empty() {
        extensions.clone_from(&SPELLINGS);
    }
}
