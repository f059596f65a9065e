//! Sites, as browsers count them: `a.example.co.uk` and `b.example.co.uk` are one.

use std::net::IpAddr;

/// The registrable domain of a host or of a cookie's domain. An address is its own site.
pub fn site_of(host: &str) -> &str {
    let host = host.trim_matches('.');
    if host.parse::<IpAddr>().is_ok() { host } else { psl::domain_str(host).unwrap_or(host) }
}

/// The site of an origin such as `https://a.example.com:8443`.
pub fn site_of_origin(origin: &str) -> String {
    let url = url::Url::parse(origin).ok();
    site_of(url.as_ref().and_then(url::Url::host_str).unwrap_or_default()).to_owned()
}
