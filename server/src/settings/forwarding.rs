//! Which proxies are believed about a client's address.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use http::HeaderName;
use ipnet::IpNet;

#[derive(Clone, Debug)]
pub struct ForwardingSettings {
    pub trusted: Vec<IpNet>,
    /// The one header to believe. Without it, the first of the usual three that is present.
    pub header: Option<HeaderName>,
}

impl ForwardingSettings {
    pub fn loopback() -> Vec<IpNet> {
        vec![
            IpNet::new_assert(Ipv4Addr::LOCALHOST.into(), 8),
            IpAddr::from(Ipv6Addr::LOCALHOST).into(),
        ]
    }

    pub fn trusts(&self, address: IpAddr) -> bool {
        self.trusted.iter().any(|network| network.contains(&address))
    }
}
