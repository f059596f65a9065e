//! Tells whether a request is addressed to Doorward itself, and explains a wrong address.

use app::web::Site;
use gate::Host;
use identity::{Error, ErrorCode, ErrorKind, Result};

use super::{RequestInfo, client_address::ForwardedScheme};

#[derive(Debug, i18n::Message)]
#[message(prefix = "wrong-address")]
enum WrongAddress {
    OtherOrigin { scheme: &'static str, host: Host, own: String },
    UnreadableHost { scheme: &'static str, own: String },
    ProxySentHttp { label: &'static str, own: String },
    ProxySentHttps { label: &'static str, host: Host, own: String },
}

impl ErrorKind for WrongAddress {
    fn code(&self) -> ErrorCode {
        ErrorCode::WrongHost
    }
}

pub fn is_own_host(site: &Site, info: &RequestInfo) -> bool {
    info.host.as_ref().is_some_and(|host| host.matches_url(site.url()))
}

/// Cookies and passkeys belong to one origin, so pages answer on no other. This explains rather
/// than redirects: behind a proxy that rewrites Host or the scheme, a redirect would never end.
pub fn verify(site: &Site, info: &RequestInfo) -> Result<()> {
    if is_own_host(site, info)
        && info.is_https.is_none_or(|is_https| is_https == site.cookies.secure)
    {
        return Ok(());
    }
    Err(wrong_address(site, info))
}

pub fn wrong_address(site: &Site, info: &RequestInfo) -> Error {
    let (own, scheme) = (site.origin().to_owned(), info.scheme());
    let Some(host) = info.host.clone() else {
        return WrongAddress::UnreadableHost { scheme, own }.into();
    };
    match info.forwarded_scheme.filter(|_| host.matches_url(site.url())) {
        Some(ForwardedScheme { label, is_https: false }) => {
            WrongAddress::ProxySentHttp { label, own }
        }
        Some(ForwardedScheme { label, is_https: true }) => {
            WrongAddress::ProxySentHttps { label, host, own }
        }
        None => WrongAddress::OtherOrigin { scheme, host, own },
    }
    .into()
}
