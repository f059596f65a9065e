//! Keeps an app's service worker off `/_door/`.
//!
//! A worker that answers every navigation from its cache, as Workbox's usually does, would intercept
//! the callback and the sign-out link. So its script gets a first listener that leaves those to
//! the network. A worker of Doorward's own on each app's host would do the same, but would cost
//! every app, with a worker or without, a page load to register it.

use axum::{
    body::{Body, Bytes},
    response::Response,
};
use http::{
    HeaderMap, HeaderName, HeaderValue, StatusCode,
    header::{
        ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, ETAG,
        IF_MODIFIED_SINCE, IF_NONE_MATCH, LAST_MODIFIED, VARY,
    },
};
use http_body_util::BodyExt;

use crate::request::header_list::elements;

/// Browsers send this for a worker's main script, and for nothing else.
const SERVICE_WORKER: HeaderName = HeaderName::from_static("service-worker");

/// It has no line break, so that the script keeps its line numbers.
const PRELUDE: &str = "/* Doorward */self.addEventListener(\"fetch\",e=>{\
    if(new URL(e.request.url).pathname.startsWith(\"/_door/\"))e.stopImmediatePropagation()});";

pub fn is_requested(headers: &HeaderMap) -> bool {
    headers.contains_key(SERVICE_WORKER)
}

/// Asks for the script whole and uncompressed.
pub fn ask_for_source(headers: &mut HeaderMap) {
    headers.insert(ACCEPT_ENCODING, HeaderValue::from_static("identity"));
    headers.remove(IF_NONE_MATCH);
    headers.remove(IF_MODIFIED_SINCE);
}

pub fn with_prelude(mut response: Response) -> Response {
    if response.status() != StatusCode::OK || !may_rewrite(response.headers()) {
        return response;
    }
    let headers = response.headers_mut();
    for name in [CONTENT_LENGTH, ETAG, LAST_MODIFIED] {
        headers.remove(name);
    }
    headers.append(VARY, SERVICE_WORKER.into());
    let mut is_first = true;
    response.map(|body| {
        Body::new(body.map_frame(move |frame| {
            if std::mem::take(&mut is_first) { frame.map_data(prepend) } else { frame }
        }))
    })
}

fn prepend(start: Bytes) -> Bytes {
    // The directive counts only as a script's first statement.
    let mode = if is_strict(&String::from_utf8_lossy(&start)) { "\"use strict\";" } else { "" };
    [mode.as_bytes(), PRELUDE.as_bytes(), &start].concat().into()
}

fn may_rewrite(headers: &HeaderMap) -> bool {
    let kind = headers.get(CONTENT_TYPE).and_then(|kind| kind.to_str().ok()).unwrap_or_default();
    kind.to_ascii_lowercase().contains("javascript")
        && !headers.contains_key(CONTENT_ENCODING)
        && !elements(headers, &CACHE_CONTROL).any(|rule| rule.eq_ignore_ascii_case(b"no-transform"))
}

/// Whether `"use strict"` follows the opening comments.
fn is_strict(mut script: &str) -> bool {
    loop {
        script = script.trim_start_matches('\u{feff}').trim_start();
        let comment_end = match script.get(..2) {
            Some("//") => "\n",
            Some("/*") => "*/",
            _ => return script.starts_with("\"use strict\"") || script.starts_with("'use strict'"),
        };
        script = script[2..].split_once(comment_end).map_or("", |(_, rest)| rest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_script_in_several_chunks_gets_one_prelude() {
        let chunks = futures_util::stream::iter(["a(", ");"].map(std::io::Result::Ok));
        let script = Response::builder().header(CONTENT_TYPE, "application/javascript");
        let changed = with_prelude(script.body(Body::from_stream(chunks)).unwrap());
        assert_eq!(changed.collect().await.unwrap().to_bytes(), format!("{PRELUDE}a();"));
    }

    #[test]
    fn strict_mode_is_found_only_before_the_first_statement() {
        for script in ["\"use strict\";a()", "\u{feff}// a\n/*/ b */\n'use strict'"] {
            assert!(is_strict(script), "{script}");
        }
        for script in ["", "é", "a();\"use strict\"", "// 'use strict'", "/* 'use strict'"] {
            assert!(!is_strict(script), "{script}");
        }
    }
}
