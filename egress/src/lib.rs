//! The guard on outbound connections: resolve, classify, and dial that very address.

mod classify;

use std::{
    io,
    net::{IpAddr, SocketAddr},
    str::FromStr,
    time::Duration,
};

use tokio::net::{TcpStream, lookup_host};
use url::{Host, Url};

pub use classify::is_public;

const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0} is a private or local address; list it in egress_allow to reach it")]
    Private(Endpoint),
    #[error("{0} is not in egress_allow, and egress_public is off")]
    Unlisted(Endpoint),
    #[error("cannot reach {0}: {1}")]
    Unreachable(Endpoint, io::Error),
}

/// A host and a port. Every spelling of an address, `0x7f.1` say, has become the plain one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    pub host: Host,
    pub port: u16,
}

impl Endpoint {
    pub fn from_url(url: &Url) -> Option<Self> {
        format!("{}:{}", url.host_str()?, url.port_or_known_default()?).parse().ok()
    }

    fn address(&self) -> Option<IpAddr> {
        match self.host {
            Host::Ipv4(address) => Some(address.into()),
            Host::Ipv6(address) => Some(address.into()),
            Host::Domain(_) => None,
        }
    }

    /// What it stands for without asking DNS.
    fn known_addresses(&self) -> Option<Vec<IpAddr>> {
        match &self.host {
            Host::Domain(name) if is_localhost(name) => {
                Some(vec![[127, 0, 0, 1].into(), std::net::Ipv6Addr::LOCALHOST.into()])
            }
            _ => self.address().map(|address| vec![address]),
        }
    }
}

/// Browsers take every name under `localhost` for loopback.
pub fn is_localhost(name: &str) -> bool {
    name == "localhost" || name.ends_with(".localhost")
}

impl FromStr for Endpoint {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const MEND: &str = "write a host and a port, such as ntfy.home:8080";
        let (host, port) = text.rsplit_once(':').ok_or(MEND)?;
        let host = Host::parse(host.strip_suffix('.').unwrap_or(host)).map_err(|_| MEND)?;
        Ok(Self { host, port: port.parse().map_err(|_| MEND)? })
    }
}

impl std::fmt::Display for Endpoint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}

#[derive(Clone, Debug, Default)]
pub struct SsrfGuard {
    /// What may be reached although it is private.
    pub allowed: Vec<Endpoint>,
    /// Shuts out the public internet too, without so much as a DNS query.
    pub is_allowlist_only: bool,
}

impl SsrfGuard {
    pub fn allowing(endpoint: Endpoint) -> Self {
        Self { allowed: vec![endpoint], is_allowlist_only: false }
    }

    pub fn is_allowlisted(&self, endpoint: &Endpoint) -> bool {
        self.allowed.contains(endpoint)
    }

    /// Refuses what is plainly private, without any traffic. A name is judged when it is dialled.
    pub fn check(&self, endpoint: &Endpoint) -> Result<(), Error> {
        endpoint
            .known_addresses()
            .map_or(Ok(()), |addresses| self.permitted(endpoint, addresses).map(drop))
    }

    /// The addresses of `endpoint` that may be dialled.
    pub async fn resolve(&self, endpoint: &Endpoint) -> Result<Vec<SocketAddr>, Error> {
        let addresses = match endpoint.known_addresses() {
            Some(addresses) => addresses,
            None if self.is_allowlist_only && !self.is_allowlisted(endpoint) => {
                return Err(Error::Unlisted(endpoint.clone()));
            }
            None => {
                let found =
                    patiently(lookup_host((endpoint.host.to_string(), endpoint.port))).await;
                found
                    .map_err(|cause| Error::Unreachable(endpoint.clone(), cause))?
                    .map(|address| address.ip())
                    .collect()
            }
        };
        self.permitted(endpoint, addresses)
    }

    pub async fn connect(&self, endpoint: &Endpoint) -> Result<TcpStream, Error> {
        let mut cause = io::ErrorKind::NotFound.into();
        for address in self.resolve(endpoint).await? {
            match patiently(TcpStream::connect(address)).await {
                Ok(stream) => {
                    let _ = stream.set_nodelay(true);
                    return Ok(stream);
                }
                Err(error) => cause = error,
            }
        }
        Err(Error::Unreachable(endpoint.clone(), cause))
    }

    fn permitted(
        &self,
        endpoint: &Endpoint,
        addresses: Vec<IpAddr>,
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
                    || (is_public(*address) && !self.is_allowlist_only)
            })
            .map(|address| (address, endpoint.port).into())
            .collect();
        if permitted.is_empty() { Err(Error::Private(endpoint.clone())) } else { Ok(permitted) }
    }
}

async fn patiently<T>(step: impl Future<Output = io::Result<T>>) -> io::Result<T> {
    tokio::time::timeout(PATIENCE, step).await?
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `check` makes no connection and asks no resolver.
    #[test]
    fn every_spelling_of_a_private_address_is_refused() {
        let guard = SsrfGuard::allowing("10.0.0.5:8080".parse().unwrap());
        let check = |host: &str| {
            guard.check(&Endpoint::from_url(&format!("https://{host}").parse().unwrap()).unwrap())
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
            assert!(matches!(check(host), Err(Error::Private(_))), "{host}");
        }
        check("10.0.0.5:8080").unwrap();
        check("example.com").unwrap();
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
