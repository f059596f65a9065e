//! Detects a method override: some apps let a header or the query replace any request's method.

use http::HeaderMap;
use url::form_urlencoded;

use super::cgi;

/// Whether an app could take this request for one of a method that writes.
pub fn asks_to_write(headers: &HeaderMap, target: &str) -> bool {
    let writes = |method: &[u8]| {
        !["GET", "HEAD", "OPTIONS"].iter().any(|read| read.as_bytes().eq_ignore_ascii_case(method))
    };
    let query = target.split_once('?').map_or("", |(_, query)| query);
    let has_override = |query: &str| {
        form_urlencoded::parse(query.as_bytes())
            .any(|(key, method)| is_parameter(&key) && writes(method.as_bytes()))
    };
    headers.iter().any(|(name, method)| is_header(name.as_str()) && writes(method.as_bytes()))
        || has_override(query)
        // Some parsers take a semicolon for a separator too.
        || (query.contains(';') && query.split(';').any(has_override))
}

/// PHP drops the spaces before a name, and reads `.` as `_`.
fn is_parameter(name: &str) -> bool {
    let rest = name.trim_start_matches(' ').strip_prefix(['_', '.']);
    rest.is_some_and(|rest| rest.eq_ignore_ascii_case("method"))
}

pub fn is_header(name: &str) -> bool {
    ["x-http-method-override", "x-http-method", "x-method-override"]
        .iter()
        .any(|known| cgi::reads_as(name, known))
}
