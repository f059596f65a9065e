//! Tells whether a request is addressed to Doorward itself, and explains a wrong address.

use app::web::Site;
use identity::{Error, ErrorCode, Result};

use super::{RequestInfo, client_address::ForwardedScheme};

/// Whether `path` is under `/_door/`, which is Doorward's on every host.
pub fn is_own_path(path: &str) -> bool {
    path.strip_prefix("/_door").is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

pub fn is_own_host(site: &Site, info: &RequestInfo) -> bool {
    info.host.as_ref().is_some_and(|host| host.is_of(site.url()))
}

/// Cookies and passkeys belong to one origin, so pages answer on no other. This explains rather
/// than redirects: behind a proxy that rewrites Host or the scheme, a redirect would never end.
pub fn require(site: &Site, info: &RequestInfo) -> Result<()> {
    if is_own_host(site, info)
        && info.is_https.is_none_or(|is_https| is_https == site.cookies.secure)
    {
        return Ok(());
    }
    Err(wrong_address(site, info))
}

pub fn wrong_address(site: &Site, info: &RequestInfo) -> Error {
    let (own, scheme) = (site.origin(), info.scheme());
    let host = info.host.as_ref().map_or("an unreadable host".to_owned(), ToString::to_string);
    ErrorCode::WrongHost.because(match info.forwarded_scheme.filter(|_| is_own_host(site, info)) {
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
