//! Opens a connection to an upstream: TCP, TLS or a Unix socket.

use std::{io, sync::Arc, time::Duration};

use gate::{Upstream, UpstreamAddress};
use rustls::ClientConfig;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpStream, UnixStream},
};

use crate::tls;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

pub struct Dialer {
    pub upstream: Upstream,
    /// Without it, the system's certificates are trusted.
    trust: Option<Arc<ClientConfig>>,
}

impl Dialer {
    pub fn new(upstream: &Upstream) -> io::Result<Self> {
        let trust = match upstream.trusted_certificates.as_slice() {
            [] => None,
            certificates => {
                Some(Arc::new(tls::pinned_client_config(certificates).map_err(io::Error::other)?))
            }
        };
        Ok(Self { upstream: upstream.clone(), trust })
    }

    pub async fn dial(&self) -> io::Result<Box<dyn Stream>> {
        tokio::time::timeout(CONNECT_TIMEOUT, self.connect()).await?
    }

    async fn connect(&self) -> io::Result<Box<dyn Stream>> {
        match &self.upstream.address {
            UpstreamAddress::Unix(path) => Ok(Box::new(UnixStream::connect(path).await?)),
            UpstreamAddress::Tcp { host, port, is_tls } => {
                let stream = TcpStream::connect((host.as_str(), *port)).await?;
                stream.set_nodelay(true)?;
                if *is_tls {
                    Ok(Box::new(tls::connect(stream, host, self.trust.clone()).await?))
                } else {
                    Ok(Box::new(stream))
                }
            }
        }
    }
}

/// Connects to `upstream`, and disconnects again.
pub async fn probe(upstream: &Upstream) -> io::Result<()> {
    Dialer::new(upstream)?.dial().await.map(drop)
}
