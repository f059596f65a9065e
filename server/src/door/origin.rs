//! Where a request is for, and where it comes from.

use app::web::Site;
use http::{
    HeaderMap,
    header::{ORIGIN, REFERER},
};
use identity::{Error, ErrorCode, Result};
use url::Url;

use crate::edge::{Arrival, forwarding::ForwardedScheme};

/// Cookies and passkeys belong to one origin, so pages answer on no other. This explains rather
/// than redirects: behind a proxy that rewrites Host or the scheme, a redirect would never end.
pub fn require_own(site: &Site, arrival: &Arrival) -> Result<()> {
    let is_own_host = arrival.host.as_ref().is_some_and(|host| host.is_of(site.url()));
    if is_own_host && arrival.is_https.is_none_or(|is_https| is_https == site.cookies.secure) {
        return Ok(());
    }
    Err(wrong_address(site, arrival))
}

pub fn wrong_address(site: &Site, arrival: &Arrival) -> Error {
    let (own, scheme) = (site.origin(), arrival.scheme());
    let host = arrival.host.as_ref().map_or("an unreadable host".to_owned(), ToString::to_string);
    let is_own_host = arrival.host.as_ref().is_some_and(|host| host.is_of(site.url()));
    ErrorCode::WrongHost.because(match arrival.forwarded_scheme.filter(|_| is_own_host) {
        Some(ForwardedScheme { label, is_https: false }) => format!(
            "The proxy in front sent {label}http, but Doorward is at {own}. If that is the \
             address you opened, something before the proxy, such as a tunnel, ends TLS: have \
             the proxy send {label}https."
        ),
        Some(ForwardedScheme { label, is_https: true }) => format!(
            "The proxy in front sent {label}https, but Doorward is at {own}. Set `url` to \
             https://{host}."
        ),
        None => format!(
            "This was opened as {scheme}://{host}, but Doorward is at {own}. Open that address. \
             Set `url` if it is wrong. A proxy in front must pass on the Host header."
        ),
    })
}

/// The defence against CSRF: refuses a change that another site made the browser send.
pub fn check(own: &str, headers: &HeaderMap, has_cookie: bool) -> Result<()> {
    // A header that is sent twice reads as a list, which equals nothing that is accepted.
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
        (Some("null") | None, Some(relation)) => relation == "same-origin",
        (Some(origin), _) => origin == own,
        // No browser, then. A script may sign in, but may not ride on a cookie without saying where it is.
        (None, None) => header(REFERER.as_str()).map_or(!has_cookie, is_on_own),
    };
    if is_own {
        return Ok(());
    }
    if origin.as_deref() == Some("null") {
        return Err(ErrorCode::ForeignOrigin.because(format!(
            "This request came from a page that hides its origin (null), but is accepted only \
             from {own}. On plain HTTP, the referrer policy no-referrer has that effect: use \
             same-origin instead."
        )));
    }
    let from = origin.unwrap_or_else(|| "a page that gave no Origin".to_owned());
    Err(ErrorCode::ForeignOrigin.because(format!(
        "This request came from {from:.100}, but is accepted only from {own}. Open that address, \
         or change the url setting."
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    const OWN: &str = "https://door.test";

    fn is_accepted(lines: &[(&str, &str)], has_cookie: bool) -> bool {
        let lines = lines
            .iter()
            .map(|(name, value)| (name.parse().unwrap(), value.as_bytes().try_into().unwrap()));
        let verdict = check(OWN, &lines.collect(), has_cookie);
        verdict.inspect_err(|error| assert_eq!(error.code, ErrorCode::ForeignOrigin)).is_ok()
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
    fn a_foreign_hidden_or_unreadable_origin_is_refused() {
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
