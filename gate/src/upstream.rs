//! Where the built-in proxy reaches an app. The connections to it are the server's business.

use std::{fmt, net::IpAddr, path::PathBuf};

#[derive(Clone, PartialEq, Eq)]
pub struct Upstream {
    pub address: UpstreamAddress,
    /// The only certificates to trust, as DER. If there are none, the system's are trusted.
    pub trusted_certificates: Vec<Vec<u8>>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum UpstreamAddress {
    Tcp { host: String, port: u16, is_tls: bool },
    Unix(PathBuf),
}

impl Upstream {
    pub fn new(address: UpstreamAddress) -> Self {
        Self { address, trusted_certificates: Vec::new() }
    }

    pub fn is_tls(&self) -> bool {
        matches!(self.address, UpstreamAddress::Tcp { is_tls: true, .. })
    }

    pub fn is_remote(&self) -> bool {
        matches!(self.address, UpstreamAddress::Tcp { .. }) && self.loopback_port().is_none()
    }

    /// The port, if the app is reached on this machine's loopback.
    pub fn loopback_port(&self) -> Option<u16> {
        let UpstreamAddress::Tcp { host, port, .. } = &self.address else {
            return None;
        };
        let is_local = |address: IpAddr| address.is_loopback() || address.is_unspecified();
        (egress::is_localhost(host) || host.parse().is_ok_and(is_local)).then_some(*port)
    }
}

impl fmt::Display for Upstream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.address {
            UpstreamAddress::Tcp { host, port, .. } => write!(f, "{host}:{port}"),
            UpstreamAddress::Unix(path) => path.display().fmt(f),
        }
    }
}
