//! SSRF protection for browsers: a SOCKS5 proxy that checks each connection with the guard.
//!
//! It is a confined Chromium's only way to the network.

use std::{
    io,
    net::{IpAddr, SocketAddr},
    sync::Arc,
    time::Duration,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use egress::{Endpoint, SsrfGuard};
use http::{
    Request,
    header::{HOST, PROXY_AUTHORIZATION},
};
use hyper_util::rt::TokioIo;
use identity::{Secret, profile::Proxy};
use rustix::process::{Resource, getrlimit};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, copy_bidirectional},
    net::{TcpListener, TcpStream},
    sync::Semaphore,
};
use tokio_socks::tcp::Socks5Stream;
use tokio_util::sync::CancellationToken;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
/// For one browser. Each connection takes two descriptors and two buffers of 8 KiB.
const MAX_CONNECTIONS: usize = 512;
/// Each DNS lookup takes a blocking thread, which the rest of Doorward needs too.
const MAX_CONNECTING: usize = 64;

const VERSION: u8 = 5;
const CONNECT: u8 = 1;
const SUCCEEDED: u8 = 0;
const NOT_ALLOWED: u8 = 2;

type BoxError = Box<dyn std::error::Error + Send + Sync>;

trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

pub struct SocksProxy {
    pub guard: SsrfGuard,
    /// The profile's own proxy and its password, which Chromium never learns.
    pub upstream: Option<(Proxy, Option<Secret>)>,
}

impl SocksProxy {
    pub async fn serve(self, listener: TcpListener, closed: CancellationToken) {
        // With few descriptors, one browser still gets only an eighth of them.
        let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        let share = usize::try_from(descriptors / 16).unwrap_or(usize::MAX);
        self.serve_at_most(share.min(MAX_CONNECTIONS), listener, closed).await;
    }

    /// A connection beyond `limit` is closed at once.
    async fn serve_at_most(self, limit: usize, listener: TcpListener, closed: CancellationToken) {
        let (proxy, places) = (Arc::new(self), Arc::new(Semaphore::new(limit)));
        let connecting = Arc::new(Semaphore::new(MAX_CONNECTING));
        while let Some(accepted) = closed.run_until_cancelled(listener.accept()).await {
            let Ok((browser, _)) = accepted else {
                tokio::time::sleep(Duration::from_millis(250)).await;
                continue;
            };
            let Ok(place) = Arc::clone(&places).try_acquire_owned() else {
                tracing::warn!(limit, "a browser has too many connections open");
                continue;
            };
            let (proxy, connecting) = (Arc::clone(&proxy), Arc::clone(&connecting));
            tokio::spawn(closed.child_token().run_until_cancelled_owned(async move {
                let _place = place;
                proxy.relay_connection(browser, &connecting).await
            }));
        }
    }

    async fn relay_connection(
        &self,
        mut browser: TcpStream,
        connecting: &Semaphore,
    ) -> Result<(), BoxError> {
        browser.set_nodelay(true)?;
        let endpoint =
            tokio::time::timeout(HANDSHAKE_TIMEOUT, read_request(&mut browser)).await??;
        let connect = async {
            let _turn = connecting.acquire().await?;
            self.connect(&endpoint).await
        };
        let site = tokio::time::timeout(CONNECT_TIMEOUT, connect).await?;
        let reply = if site.is_ok() { SUCCEEDED } else { NOT_ALLOWED };
        browser.write_all(&[VERSION, reply, 0, 1, 0, 0, 0, 0, 0, 0]).await?;
        let mut site = site.inspect_err(
            |cause| tracing::debug!(%endpoint, %cause, "a browser's connection was not made"),
        )?;
        copy_bidirectional(&mut browser, &mut site).await?;
        Ok(())
    }

    async fn connect(&self, endpoint: &Endpoint) -> Result<Box<dyn Stream>, BoxError> {
        let Some((proxy, password)) = &self.upstream else {
            return Ok(Box::new(self.guard.connect(endpoint).await?));
        };
        // The upstream gets the address that was checked, since it might resolve the name
        // differently.
        let target = if self.guard.is_allowlisted(endpoint) {
            endpoint.to_string()
        } else {
            self.guard
                .resolve(endpoint)
                .await?
                .into_iter()
                .min_by_key(SocketAddr::is_ipv6)
                .ok_or("no address")?
                .to_string()
        };
        let (url, proxy_endpoint) = proxy.url()?;
        let stream = self.guard.connect(&proxy_endpoint).await?;
        let credentials = proxy
            .username
            .as_deref()
            .map(|username| (username, password.as_ref().map_or("", Secret::expose)));
        Ok(match (url.scheme(), credentials) {
            ("http", _) => Box::new(http_tunnel(stream, &target, credentials).await?),
            (_, Some((username, password))) => Box::new(
                Socks5Stream::connect_with_password_and_socket(stream, target, username, password)
                    .await?,
            ),
            (_, None) => Box::new(Socks5Stream::connect_with_socket(stream, target).await?),
        })
    }
}

async fn http_tunnel(
    proxy: TcpStream,
    target: &str,
    credentials: Option<(&str, &str)>,
) -> Result<impl Stream + use<>, BoxError> {
    let mut request = Request::connect(target).header(HOST, target);
    if let Some((username, password)) = credentials {
        request = request.header(
            PROXY_AUTHORIZATION,
            format!("Basic {}", BASE64_STANDARD.encode(format!("{username}:{password}"))),
        );
    }
    let (mut sender, connection) =
        hyper::client::conn::http1::handshake(TokioIo::new(proxy)).await?;
    tokio::spawn(connection.with_upgrades());
    let response = sender.send_request(request.body(String::new())?).await?;
    if !response.status().is_success() {
        return Err(format!("the profile's proxy answered {}", response.status()).into());
    }
    Ok(TokioIo::new(hyper::upgrade::on(response).await?))
}

/// Reads the part of RFC 1928 that Chromium uses: no authentication, and CONNECT.
async fn read_request(browser: &mut TcpStream) -> Result<Endpoint, BoxError> {
    let [_, auth_method_count] = read_array(browser).await?;
    browser.read_exact(&mut vec![0; auth_method_count.into()]).await?;
    browser.write_all(&[VERSION, 0]).await?;
    let host = match read_array(browser).await? {
        [VERSION, CONNECT, _, 1] => IpAddr::from(read_array::<4>(browser).await?).to_string(),
        [VERSION, CONNECT, _, 4] => IpAddr::from(read_array::<16>(browser).await?).to_string(),
        [VERSION, CONNECT, _, 3] => {
            let mut name = vec![0; browser.read_u8().await?.into()];
            browser.read_exact(&mut name).await?;
            String::from_utf8(name)?
        }
        _ => return Err("not a SOCKS5 CONNECT".into()),
    };
    let port = browser.read_u16().await?;
    Ok(if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
        .parse()?)
}

async fn read_array<const N: usize>(browser: &mut TcpStream) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    browser.read_exact(&mut bytes).await.map(|_| bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_connection_beyond_the_limit_is_closed_until_another_has_ended() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let proxy = SocksProxy { guard: SsrfGuard::default(), upstream: None };
        tokio::spawn(proxy.serve_at_most(2, listener, CancellationToken::new()));
        let greet = async || {
            let mut stream = TcpStream::connect(address).await?;
            stream.write_all(&[VERSION, 1, 0]).await?;
            read_array::<2>(&mut stream).await.map(|_| stream)
        };
        let (mut first, _second) = (greet().await.unwrap(), greet().await.unwrap());
        assert!(greet().await.is_err());

        first.shutdown().await.unwrap();
        first.read_to_end(&mut Vec::new()).await.unwrap();
        assert!(greet().await.is_ok());
    }
}
