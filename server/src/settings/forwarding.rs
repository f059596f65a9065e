//! The trusted proxies, and the header in which they pass on a client's address.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use anyhow::Result;
use http::HeaderName;
use ipnet::IpNet;

use super::{Sources, values};

#[derive(Clone, Debug)]
pub struct ForwardingSettings {
    pub trusted: Vec<IpNet>,
    /// The only header to read. Without it, the first of the usual three that is present is read.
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

pub(super) fn read(sources: &mut Sources) -> Result<ForwardingSettings> {
    let trusted = sources.list("trusted_proxies", values::network)?;
    Ok(ForwardingSettings {
        trusted: trusted.unwrap_or_else(ForwardingSettings::loopback),
        header: sources.get("client_address_header", values::header_name)?,
    })
}
