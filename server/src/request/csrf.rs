//! The CSRF defence for Doorward's own routes: a write must come from the expected origin.
//!
//! Guarded apps have a rule of their own, in `gate`'s `csrf`.

use http::{
    HeaderMap,
    header::{ORIGIN, REFERER},
};
use identity::{ErrorCode, ErrorKind, Result};
use url::Url;

#[derive(Debug, i18n::Message)]
#[message(prefix = "csrf-origin")]
enum OriginError {
    Mismatch { origin: String, own: String },
    Missing { own: String },
    Hidden { own: String },
    Required { own: String },
}

impl ErrorKind for OriginError {
    fn code(&self) -> ErrorCode {
        ErrorCode::ForeignOrigin
    }
}

/// Stricter than [`verify_origin`]: it also refuses a request that names no origin.
pub fn require_origin(own: &str, headers: &HeaderMap) -> Result<()> {
    if headers.get(http::header::ORIGIN).is_none_or(|origin| origin != own) {
        return Err(OriginError::Required { own: own.to_owned() }.into());
    }
    Ok(())
}

/// Refuses a request that a page on another origin than `own` made the browser send.
pub fn verify_origin(own: &str, headers: &HeaderMap, has_cookie: bool) -> Result<()> {
    // A header that is sent twice is joined into a list, which matches no accepted value.
    let header = |name: &str| {
        let lines = headers.get_all(name).into_iter();
        let lines = lines.map(|line| String::from_utf8_lossy(line.as_bytes()).into_owned());
        lines.reduce(|list, line| format!("{list}, {line}"))
    };
    let is_on_own =
        |url: String| Url::parse(&url).is_ok_and(|url| url.origin().ascii_serialization() == own);
    // `null` is what a page with `Referrer-Policy: no-referrer` sends, but so does a sandboxed frame.
    let origin = header(ORIGIN.as_str());
    let is_own = match (origin.as_deref(), header("sec-fetch-site").as_deref()) {
        (Some("null") | None, Some(fetch_site)) => fetch_site == "same-origin",
        (Some(origin), _) => origin == own,
        // This is not a browser. A script may sign in, but must name its origin to use a cookie.
        (None, None) => header(REFERER.as_str()).map_or(!has_cookie, is_on_own),
    };
    if is_own {
        return Ok(());
    }
    let own = own.to_owned();
    Err(match origin.as_deref() {
        None => OriginError::Missing { own },
        Some("null") => OriginError::Hidden { own },
        Some(origin) => OriginError::Mismatch { origin: format!("{origin:.100}"), own },
    }
    .into())
}

#[cfg(test)]
mod tests {
    use super::*;

    const OWN: &str = "https://door.test";

    fn is_accepted(lines: &[(&str, &str)], has_cookie: bool) -> bool {
        let lines = lines
            .iter()
            .map(|(name, value)| (name.parse().unwrap(), value.as_bytes().try_into().unwrap()));
        let result = verify_origin(OWN, &lines.collect(), has_cookie);
        result.inspect_err(|error| assert_eq!(error.code, ErrorCode::ForeignOrigin)).is_ok()
    }

    #[test]
    fn a_change_from_the_own_origin_is_accepted() {
        for lines in [
            &[("origin", OWN)][..],
            &[("origin", "null"), ("sec-fetch-site", "same-origin")],
            &[("sec-fetch-site", "same-origin")],
            &[("referer", "https://door.test/_door/account")],
        ] {
            assert!(is_accepted(lines, true), "{lines:?}");
        }
    }

    #[test]
    fn another_hidden_or_unreadable_origin_is_refused() {
        for lines in [
            &[("origin", "https://sibling.door.test")][..],
            &[("origin", "https://door.test.other.test")],
            &[("origin", "https://door.test:8443")],
            &[("origin", "http://door.test")],
            &[("origin", "https://other.test"), ("referer", OWN)],
            &[("origin", OWN), ("origin", "https://other.test")],
            &[("origin", "null")],
            &[("origin", "null"), ("referer", OWN)],
            &[("origin", "null"), ("sec-fetch-site", "same-site")],
            &[("origin", "é")],
            &[("sec-fetch-site", "cross-site"), ("referer", OWN)],
            &[("referer", "https://other.test/https://door.test")],
            &[("referer", "door.test")],
        ] {
            assert!(!is_accepted(lines, true) && !is_accepted(lines, false), "{lines:?}");
        }
    }

    #[test]
    fn a_script_that_names_no_origin_may_not_use_the_cookie() {
        assert!(is_accepted(&[], false));
        assert!(!is_accepted(&[], true));
    }
}
