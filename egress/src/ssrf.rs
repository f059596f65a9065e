//! The SSRF guard: it resolves a name, checks each address, and connects to that same address.
//!
//! The name is never resolved a second time, so DNS rebinding cannot get around the check.

use std::{
    io,
    net::{IpAddr, SocketAddr},
    time::Duration,
};

use tokio::net::{TcpStream, lookup_host};

use crate::{Endpoint, is_public, on_link::is_on_link};

/// How long a DNS lookup, or one attempt to connect, may take.
const STEP_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0} is a private or local address; list it in egress_allow to reach it")]
    Private(Endpoint),
    #[error("{0} is not in egress_allow, and egress_public is off")]
    NotAllowlisted(Endpoint),
    #[error("cannot reach {0}: {1}")]
    Unreachable(Endpoint, io::Error),
}

#[derive(Clone, Debug, Default)]
pub struct SsrfGuard {
    /// The allowlist: endpoints that may be reached even if they are private.
    pub allowed: Vec<Endpoint>,
    /// Refuses public endpoints too unless they are allowlisted, without even a DNS query.
    pub is_allowlist_only: bool,
}

impl SsrfGuard {
    pub fn allowing(endpoint: Endpoint) -> Self {
        Self { allowed: vec![endpoint], is_allowlist_only: false }
    }

    pub fn is_allowlisted(&self, endpoint: &Endpoint) -> bool {
        self.allowed.contains(endpoint)
    }

    /// Whether `endpoint` is an IP address or `localhost` that would be refused. This takes no
    /// traffic; other names are checked when they are resolved.
    pub fn refuses_without_lookup(&self, endpoint: &Endpoint) -> bool {
        endpoint.known_addresses().is_some_and(|addresses| {
            self.filter_permitted(endpoint, addresses, is_on_link).is_err()
        })
    }

    /// The addresses of `endpoint` that may be connected to.
    pub async fn resolve(&self, endpoint: &Endpoint) -> Result<Vec<SocketAddr>, Error> {
        let addresses = match endpoint.known_addresses() {
            Some(addresses) => addresses,
            None if self.is_allowlist_only && !self.is_allowlisted(endpoint) => {
                return Err(Error::NotAllowlisted(endpoint.clone()));
            }
            None => {
                let found =
                    with_timeout(lookup_host((endpoint.host.to_string(), endpoint.port))).await;
                found
                    .map_err(|cause| Error::Unreachable(endpoint.clone(), cause))?
                    .map(|address| address.ip())
                    .collect()
            }
        };
        self.filter_permitted(endpoint, addresses, is_on_link)
    }

    pub async fn connect(&self, endpoint: &Endpoint) -> Result<TcpStream, Error> {
        let mut cause = io::ErrorKind::NotFound.into();
        for address in self.resolve(endpoint).await? {
            match with_timeout(TcpStream::connect(address)).await {
                Ok(stream) => {
                    let _ = stream.set_nodelay(true);
                    return Ok(stream);
                }
                Err(error) => cause = error,
            }
        }
        Err(Error::Unreachable(endpoint.clone(), cause))
    }

    fn filter_permitted(
        &self,
        endpoint: &Endpoint,
        addresses: Vec<IpAddr>,
        is_on_link: impl Fn(IpAddr) -> bool,
    ) -> Result<Vec<SocketAddr>, Error> {
        let is_listed = |address: IpAddr| {
            self.allowed
                .iter()
                .any(|entry| entry.port == endpoint.port && entry.address() == Some(address))
        };
        let permitted: Vec<SocketAddr> = addresses
            .into_iter()
            .filter(|address| {
                self.is_allowlisted(endpoint)
                    || is_listed(*address)
                    || (!self.is_allowlist_only && is_public(*address) && !is_on_link(*address))
            })
            .map(|address| (address, endpoint.port).into())
            .collect();
        if permitted.is_empty() { Err(Error::Private(endpoint.clone())) } else { Ok(permitted) }
    }
}

async fn with_timeout<T>(step: impl Future<Output = io::Result<T>>) -> io::Result<T> {
    tokio::time::timeout(STEP_TIMEOUT, step).await?
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::on_link::OnLink;

    /// `check` makes no connection and asks no resolver.
    #[test]
    fn every_spelling_of_a_private_address_is_refused() {
        let guard = SsrfGuard::allowing("10.0.0.5:8080".parse().unwrap());
        let is_refused = |host: &str| {
            let url = format!("https://{host}").parse().unwrap();
            guard.refuses_without_lookup(&Endpoint::from_url(&url).unwrap())
        };
        for host in [
            "127.1",
            "2130706433",
            "0x7f.0.0.1",
            "0177.0.0.1",
            "0",
            "①②⑦.0.0.1",
            "127.0.0.1.",
            "LOCALHOST.",
            "a.localhost",
            "[::1]",
            "[::ffff:7f00:1]",
            "169.254.169.254",
            "0xa9fea9fe",
            "10.0.0.5:8081",
            "public.example@10.0.0.6:8080",
        ] {
            assert!(is_refused(host), "{host}");
        }
        assert!(!is_refused("10.0.0.5:8080"));
        assert!(!is_refused("example.com"));
    }

    /// The interfaces are made up, and nothing is sent.
    #[test]
    fn a_public_address_of_this_host_or_its_lan_is_private_unless_it_is_listed() {
        let address = |text: &str| text.parse::<IpAddr>().unwrap();
        let on_link = OnLink::of([(address("11.1.2.3"), 32), (address("2a00:1:2:3::5"), 64)]);
        let guard = SsrfGuard::allowing("11.1.2.3:8443".parse().unwrap());
        let permitted = |endpoint: &str| {
            let resolved = ["11.1.2.3", "2a00:1:2:3::1", "11.1.2.4"].map(address).into();
            let is_on_link = |address| on_link.contains(address);
            let permitted =
                guard.filter_permitted(&endpoint.parse().unwrap(), resolved, is_on_link);
            permitted.unwrap().iter().map(ToString::to_string).collect::<Vec<_>>()
        };
        assert_eq!(permitted("site.test:443"), ["11.1.2.4:443"]);
        assert_eq!(permitted("site.test:8443"), ["11.1.2.3:8443", "11.1.2.4:8443"]);
    }

    #[tokio::test]
    async fn a_listener_is_reached_only_when_it_is_listed() {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let by_address: Endpoint = listener.local_addr().unwrap().to_string().parse().unwrap();
        let by_name: Endpoint = format!("localhost:{}", by_address.port).parse().unwrap();

        for endpoint in [&by_address, &by_name] {
            assert!(matches!(SsrfGuard::default().connect(endpoint).await, Err(Error::Private(_))));
        }
        assert_eq!(listener.accept().unwrap_err().kind(), io::ErrorKind::WouldBlock);
        let stream = SsrfGuard::allowing(by_address).connect(&by_name).await.unwrap();
        assert_eq!(stream.peer_addr().unwrap(), listener.local_addr().unwrap());
    }
}
