//! A host and a port to connect to.

use std::{
    fmt,
    net::{IpAddr, Ipv6Addr},
    str::FromStr,
};

use url::{Host, Url};

/// Parsing normalizes every spelling of an IP address, such as `0x7f.1`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    pub host: Host,
    pub port: u16,
}

impl Endpoint {
    pub fn from_url(url: &Url) -> Option<Self> {
        format!("{}:{}", url.host_str()?, url.port_or_known_default()?).parse().ok()
    }

    pub(crate) fn address(&self) -> Option<IpAddr> {
        match self.host {
            Host::Ipv4(address) => Some(address.into()),
            Host::Ipv6(address) => Some(address.into()),
            Host::Domain(_) => None,
        }
    }

    /// Its addresses, if they are known without asking DNS.
    pub(crate) fn known_addresses(&self) -> Option<Vec<IpAddr>> {
        match &self.host {
            Host::Domain(name) if is_localhost(name) => {
                Some(vec![[127, 0, 0, 1].into(), Ipv6Addr::LOCALHOST.into()])
            }
            _ => self.address().map(|address| vec![address]),
        }
    }
}

/// Browsers treat every name under `localhost` as loopback.
pub fn is_localhost(name: &str) -> bool {
    name == "localhost" || name.ends_with(".localhost")
}

impl FromStr for Endpoint {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const HINT: &str = "write a host and a port, such as ntfy.home:8080";
        let (host, port) = text.rsplit_once(':').ok_or(HINT)?;
        let host = Host::parse(host.strip_suffix('.').unwrap_or(host)).map_err(|_| HINT)?;
        Ok(Self { host, port: port.parse().map_err(|_| HINT)? })
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}
