//! Keeps secrets and forged lines out of the log. A value that may be a secret becomes `***`.

use std::fmt::Write;

use http::{HeaderMap, Uri};
use identity::token::PREFIX;

const MASK: &str = "***";
const SAFE_HEADERS: &[&str] = &[
    "accept",
    "accept-encoding",
    "content-length",
    "content-type",
    "forwarded",
    "host",
    "origin",
    "sec-fetch-mode",
    "sec-fetch-site",
    "upgrade",
    "user-agent",
    "x-forwarded-for",
    "x-forwarded-host",
    "x-forwarded-method",
    "x-forwarded-proto",
    "x-real-ip",
];

/// Masks every API token in `event`, and escapes control characters so that it stays one line.
pub(super) fn redact_line(event: &str) -> String {
    let mut line = String::with_capacity(event.len());
    let mut rest = event.strip_suffix('\n').unwrap_or(event);
    while let Some(c) = rest.chars().next() {
        let token_length = rest.strip_prefix(PREFIX).map(|suffix| {
            suffix
                .bytes()
                .take_while(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte))
                .count()
        });
        if let Some(length @ 16..) = token_length {
            line.push_str(MASK);
            rest = &rest[PREFIX.len() + length..];
            continue;
        }
        if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') {
            // This escape is also valid inside a JSON string.
            let _ = write!(line, "\\u{:04x}", u32::from(c));
        } else {
            line.push(c);
        }
        rest = &rest[c.len_utf8()..];
    }
    line
}

/// Returns the path and the query, with every query value masked.
pub fn redact_target(uri: &Uri) -> String {
    let Some(query) = uri.query() else {
        return uri.path().to_owned();
    };
    let names: Vec<String> = query
        .split('&')
        .map(|pair| {
            pair.split_once('=').map_or(MASK.to_owned(), |(name, _)| format!("{name}={MASK}"))
        })
        .collect();
    format!("{}?{}", uri.path(), names.join("&"))
}

/// Lists the headers, and masks every value that is not known to be safe.
pub fn redact_headers(headers: &HeaderMap) -> String {
    let shown = headers.iter().map(|(name, value)| {
        let value =
            value.to_str().ok().filter(|_| SAFE_HEADERS.contains(&name.as_str())).unwrap_or(MASK);
        format!("{name}: {value}")
    });
    shown.collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn input_cannot_forge_a_line_or_carry_a_token() {
        assert_eq!(
            redact_line("a\r\nINFO b\u{1b}[0m\u{2028}\n"),
            "a\\u000d\\u000aINFO b\\u001b[0m\\u2028"
        );
        assert_eq!(
            redact_line("/x/dw_0123456789abcdef-_Z/y dw_abcd…wxyz\n"),
            "/x/***/y dw_abcd…wxyz"
        );
    }

    #[test]
    fn no_query_value_is_shown() {
        assert_eq!(
            redact_target(&"/p?token=a&b&next=%2F%3Fcode%3Dc".parse().unwrap()),
            "/p?token=***&***&next=***"
        );
    }
}
