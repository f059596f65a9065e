//! This host's own addresses, and those of the networks that it is on. They may be public by their
//! range, but connections from here reach them behind any firewall.

use std::{
    net::IpAddr,
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use if_addrs::IfAddr;
use ipnet::IpNet;

use crate::classify::unwrapped;

/// Addresses come and go, as with DHCP or a VPN.
const REFRESH_INTERVAL: Duration = Duration::from_secs(5);

#[derive(Debug, Default)]
pub(crate) struct OnLink(Vec<IpNet>);

impl OnLink {
    /// From each interface's address and prefix length.
    pub fn of(interfaces: impl IntoIterator<Item = (IpAddr, u8)>) -> Self {
        let network = |(address, prefix): (IpAddr, u8)| {
            let prefix = match (address, prefix) {
                // A tunnel may claim a mask that covers the internet.
                (IpAddr::V4(_), ..8) => 32,
                // DHCPv6 gives out single addresses, but the link is still a /64.
                (IpAddr::V6(_), ..32 | 65..) => 64,
                _ => prefix,
            };
            IpNet::new(address, prefix).unwrap_or(address.into())
        };
        Self(interfaces.into_iter().map(network).collect())
    }

    pub fn contains(&self, address: IpAddr) -> bool {
        let address = unwrapped(address);
        self.0.iter().any(|network| network.contains(&address))
    }
}

/// Whether `address` is this host's, or on one of its networks.
pub(crate) fn is_on_link(address: IpAddr) -> bool {
    static KNOWN: Mutex<(Option<Instant>, OnLink)> = Mutex::new((None, OnLink(Vec::new())));
    let (read_at, on_link) = &mut *KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if read_at.is_none_or(|read_at| read_at.elapsed() >= REFRESH_INTERVAL) {
        *read_at = Some(Instant::now());
        match interfaces() {
            Ok(interfaces) => *on_link = OnLink::of(interfaces),
            Err(error) => tracing::warn!(
                %error,
                "cannot list this host's addresses, so its public ones may be reached; allow \
                 AF_NETLINK in the unit"
            ),
        }
    }
    on_link.contains(address)
}

fn interfaces() -> std::io::Result<impl Iterator<Item = (IpAddr, u8)>> {
    Ok(if_addrs::get_if_addrs()?.into_iter().map(|interface| match interface.addr {
        IfAddr::V4(own) => (own.ip.into(), own.prefixlen),
        IfAddr::V6(own) => (own.ip.into(), own.prefixlen),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The interfaces are made up, and nothing is sent.
    #[test]
    fn own_addresses_and_their_networks_are_on_link_and_nothing_beyond() {
        for (interface, inside, outside) in [
            ("11.1.2.3/32", "11.1.2.3", "11.1.2.4"),
            ("11.1.2.3/24", "11.1.2.255", "11.1.3.0"),
            ("11.1.2.3/24", "::ffff:11.1.2.9", "::ffff:11.1.3.9"),
            ("11.1.2.3/24", "64:ff9b::11.1.2.9", "64:ff9b::11.1.3.9"),
            ("11.1.2.3/0", "11.1.2.3", "11.1.2.2"),
            ("2a00:1:2:3::5/64", "2a00:1:2:3:ffff::1", "2a00:1:2:4::5"),
            ("2a00:1:2:3::5/56", "2a00:1:2:ff::1", "2a00:1:2:100::1"),
            ("2a00:1:2:3::5/128", "2a00:1:2:3::1", "2a00:1:2:2::5"),
            ("2a00:1:2:3::5/0", "2a00:1:2:3::1", "2a00:1:2:2::5"),
        ] {
            let network: IpNet = interface.parse().unwrap();
            let on_link = OnLink::of([(network.addr(), network.prefix_len())]);
            assert!(on_link.contains(inside.parse().unwrap()), "{inside} in {interface}");
            assert!(!on_link.contains(outside.parse().unwrap()), "{outside} in {interface}");
        }
    }

    #[test]
    fn the_real_interfaces_are_read() {
        assert!(is_on_link(IpAddr::from([127, 0, 0, 2])));
    }
}
