//! The host that a request is for, in the form by which apps are looked up.

use std::{fmt, net::IpAddr};

use url::Url;

/// A `Host` header, or the authority of a URL.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Host {
    /// The name is in lower case, and has no trailing dot.
    pub name: String,
    pub port: Option<u16>,
    pub had_trailing_dot: bool,
}

impl Host {
    pub fn parse(text: &str) -> Option<Self> {
        let (name, port) = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
            Some((name, "")) => (name, None),
            Some((name, port)) => (name, Some(port.parse().ok()?)),
            None => (text, None),
        };
        let had_trailing_dot = name.ends_with('.');
        let name = name.strip_suffix('.').unwrap_or(name);
        let is_label = |label: &str| {
            !label.is_empty()
                && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
        };
        let name = match name.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(address) => url::Host::<String>::Ipv6(address.parse().ok()?).to_string(),
            None if name.len() <= 253 && name.split('.').all(is_label) => name.to_ascii_lowercase(),
            None => return None,
        };
        Some(Self { name, port, had_trailing_dot })
    }

    /// Whether this names a machine rather than a site: an IP address, or `localhost`.
    pub fn is_address(&self) -> bool {
        self.name == "localhost" || self.name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
    }

    pub fn matches_url(&self, url: &Url) -> bool {
        url.host_str() == Some(&self.name)
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.port.map_or(Ok(()), |port| write!(f, ":{port}"))
    }
}
