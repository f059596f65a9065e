//! The CSRF defence for guarded apps: only a trusted page may make a browser send a write.
//!
//! Doorward's own routes have a stricter rule, in the server's `request::csrf`.

use http::{HeaderMap, HeaderName, header::ORIGIN};
use url::Url;

use crate::{App, GateError, Host, single_value};

const SEC_FETCH_SITE: HeaderName = HeaderName::from_static("sec-fetch-site");

/// What made the browser send a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Initiator {
    /// A guarded app's page, a browser extension, or a program that is not a browser.
    Trusted,
    /// A page that is not a guarded app.
    CrossOrigin,
    /// A page that does not say where it is: a sandboxed frame, or one that hides its referrer.
    Hidden,
}

impl Initiator {
    /// Reads the initiator of a request to `app` at `host`.
    pub fn of(
        headers: &HeaderMap,
        host: &Host,
        app: &App,
        is_guarded: impl FnOnce(&Url) -> bool,
    ) -> Self {
        match single_value(headers, &SEC_FETCH_SITE) {
            Some("same-origin" | "none") => return Self::Trusted,
            // Browsers send no `Sec-Fetch-Site` over plain HTTP, but they do send `Origin`.
            None if !headers.contains_key(ORIGIN) => return Self::Trusted,
            _ => (),
        }
        let Some(origin) = single_value(headers, &ORIGIN).and_then(|text| Url::parse(text).ok())
        else {
            return Self::Hidden;
        };
        let is_extension = !matches!(origin.scheme(), "http" | "https");
        // nginx names the host without its port.
        let own = Host { port: host.port.or(app.url.port()), ..host.clone() };
        // Anyone on the network can serve plain HTTP under an HTTPS app's host name.
        let is_own = Host::parse(origin.authority()) == Some(own)
            && (origin.scheme() == "https" || !app.is_https());
        if is_extension || is_own || is_guarded(&origin) {
            Self::Trusted
        } else {
            Self::CrossOrigin
        }
    }
}

pub(crate) fn verify_initiator(initiator: Initiator, app: &App) -> Result<(), GateError> {
    match initiator {
        Initiator::Trusted => Ok(()),
        Initiator::CrossOrigin => Err(GateError::CrossOrigin { app: app.name.clone() }),
        Initiator::Hidden => Err(GateError::HiddenOrigin { app: app.name.clone() }),
    }
}

#[cfg(test)]
mod tests {
    use http::HeaderValue;

    use super::{Initiator::*, *};

    fn initiator(app_url: &str, origins: &[&str], fetch_site: Option<&str>) -> Initiator {
        let app = App::new("app".to_owned(), app_url.parse().unwrap());
        let line = |name, value: &str| (name, HeaderValue::from_bytes(value.as_bytes()).unwrap());
        let origins = origins.iter().map(|origin| line(ORIGIN, origin));
        let headers = origins.chain(fetch_site.map(|site| line(SEC_FETCH_SITE, site))).collect();
        let host = Host::parse(app.url.authority()).unwrap();
        Initiator::of(&headers, &host, &app, |url| url.as_str() == "https://wiki.test/")
    }

    #[test]
    fn only_a_guarded_app_an_extension_or_a_script_is_trusted() {
        for (origins, fetch_site, expected) in [
            (&[][..], None, Trusted),
            (&["https://app.test"], None, Trusted),
            (&["https://wiki.test"], Some("same-site"), Trusted),
            (&["moz-extension://0c8b"], Some("cross-site"), Trusted),
            (&["null"], Some("same-origin"), Trusted),
            (&["null"], Some("none"), Trusted),
            (&["https://sibling.test"], Some("same-site"), CrossOrigin),
            (&["https://sibling.test"], None, CrossOrigin),
            (&["https://app.test:8443"], None, CrossOrigin),
            (&["http://app.test"], None, CrossOrigin),
            (&["https://app.test@sibling.test"], None, CrossOrigin),
            (&["null"], None, Hidden),
            (&["null"], Some("same-site"), Hidden),
            (&[], Some("cross-site"), Hidden),
            (&[""], None, Hidden),
            (&["app.test"], None, Hidden),
            (&["é"], None, Hidden),
            (&["https://app.test https://sibling.test"], None, Hidden),
            (&["https://app.test", "https://sibling.test"], None, Hidden),
        ] {
            let found = initiator("https://app.test", origins, fetch_site);
            assert_eq!(found, expected, "{origins:?}, {fetch_site:?}");
        }
    }

    #[test]
    fn a_host_without_its_port_does_not_trust_the_default_port() {
        let app = App::new("app".to_owned(), "http://app.test:8080".parse().unwrap());
        for (origin, expected) in
            [("http://app.test", CrossOrigin), ("http://app.test:8080", Trusted)]
        {
            let headers = [(ORIGIN, HeaderValue::from_static(origin))].into_iter().collect();
            let host = Host::parse("app.test").unwrap();
            assert_eq!(Initiator::of(&headers, &host, &app, |_| false), expected);
        }
    }

    #[test]
    fn a_plain_app_trusts_its_host_on_either_scheme() {
        for origin in ["http://app.test", "https://app.test"] {
            assert_eq!(initiator("http://app.test", &[origin], None), Trusted);
        }
    }
}
