//! Keeps the connections to one upstream open between requests.
//!
//! hyper-util's pool is not used because it spawns a task for each request.

use std::{
    collections::VecDeque,
    io,
    sync::{
        Arc, Weak,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use axum::body::{Body, HttpBody};
use gate::Upstream;
use http::{Request, Response};
use hyper::{
    body::Incoming,
    client::conn::http1::{Builder, SendRequest},
};
use hyper_util::rt::TokioIo;
use parking_lot::{Mutex, MutexGuard};
use tokio::{
    task::JoinHandle,
    time::{Instant, timeout},
};

use super::dial::Dialer;

/// This is below the five seconds after which Node.js and Apache close an idle connection, so that a
/// request is never sent into one that is closing.
const IDLE_TIMEOUT: Duration = Duration::from_secs(4);

/// Some apps close the connection after every response without saying so. A connection that is
/// still open after this long is safe to reuse.
const SAFE_REUSE_AGE: Duration = Duration::from_millis(100);
/// How many connections are kept until one of them has been reused.
const MAX_UNPROVEN: usize = 32;

pub struct Pool {
    dialer: Dialer,
    /// The oldest is first. One may still be carrying a body, which finishes even if it is dropped.
    connections: Mutex<VecDeque<PooledConnection>>,
    /// Whether the last request on a reused connection was answered.
    keeps_alive: AtomicBool,
}

struct PooledConnection {
    sender: SendRequest<Body>,
    since: Instant,
}

impl Pool {
    pub fn new(upstream: &Upstream) -> io::Result<Arc<Self>> {
        let dialer = Dialer::new(upstream)?;
        Ok(Arc::new(Self {
            dialer,
            connections: Mutex::default(),
            keeps_alive: AtomicBool::new(false),
        }))
    }

    pub fn upstream(&self) -> &Upstream {
        &self.dialer.upstream
    }

    /// Completes when the response's head has arrived.
    pub async fn send(
        self: &Arc<Self>,
        mut request: Request<Body>,
    ) -> io::Result<Response<Incoming>> {
        let keeps_alive = self.keeps_alive.load(Ordering::Relaxed);
        let mut retry_copy = if keeps_alive { None } else { copy_if_safe(&request) };
        let min_age =
            if keeps_alive || retry_copy.is_some() { Duration::ZERO } else { SAFE_REUSE_AGE };
        let mut kept = self.take(min_age);
        loop {
            let is_reused = kept.is_some();
            let mut sender = match kept.take() {
                Some(sender) => sender,
                // Without the box, every request's future would have room for a TLS handshake.
                None => Box::pin(self.connect()).await?,
            };
            let result = sender.try_send_request(request).await;
            if is_reused && result.is_ok() != keeps_alive {
                self.keeps_alive.store(result.is_ok(), Ordering::Relaxed);
            }
            let mut failure = match result {
                Ok(response) => {
                    self.keep(sender, keeps_alive);
                    return Ok(response);
                }
                Err(failure) => failure,
            };
            // hyper returns the request only if it sent none of it, so a retry repeats no write.
            let again =
                failure.take_message().or_else(|| retry_copy.take().map(|retry_copy| *retry_copy));
            request = again
                .filter(|_| is_reused)
                .ok_or_else(|| io::Error::other(failure.into_error()))?;
        }
    }

    fn keep(&self, sender: SendRequest<Body>, keeps_alive: bool) {
        let mut kept = self.connections.lock();
        if !sender.is_closed() && (keeps_alive || kept.len() < MAX_UNPROVEN) {
            kept.push_back(PooledConnection { sender, since: Instant::now() });
        }
    }

    /// Takes the newest free connection, so that those left over from a burst expire.
    fn take(&self, min_age: Duration) -> Option<SendRequest<Body>> {
        let now = Instant::now();
        let mut kept = self.unexpired(now);
        let free = kept.iter().rposition(|pooled| {
            pooled.sender.is_ready() && (min_age.is_zero() || pooled.since + min_age <= now)
        })?;
        kept.remove(free).map(|pooled| pooled.sender)
    }

    fn unexpired(&self, now: Instant) -> MutexGuard<'_, VecDeque<PooledConnection>> {
        let mut kept = self.connections.lock();
        while kept.pop_front_if(|oldest| oldest.since + IDLE_TIMEOUT <= now).is_some() {}
        kept
    }

    async fn connect(self: &Arc<Self>) -> io::Result<SendRequest<Body>> {
        let stream = TokioIo::new(self.dialer.dial().await?);
        let (sender, connection) = Builder::new()
            .writev(false)
            // This applies to the headers whose letter case was not kept from the client.
            .title_case_headers(true)
            // Leniency is safe here: the client gets the headers rewritten in standard form.
            .allow_spaces_after_header_name_in_responses(true)
            .allow_obsolete_multiline_headers_in_responses(true)
            .ignore_invalid_headers_in_responses(true)
            .handshake(stream)
            .await
            .map_err(io::Error::other)?;
        // A connection's error reaches the request or the body that it was carrying.
        let task = tokio::spawn(connection.with_upgrades());
        tokio::spawn(Self::sweep_while(Arc::downgrade(self), task));
        Ok(sender)
    }

    /// Drops expired and closed connections while `connection` lives, so that an idle pool does not
    /// keep them open.
    async fn sweep_while(pool: Weak<Self>, mut connection: JoinHandle<hyper::Result<()>>) {
        while timeout(IDLE_TIMEOUT / 2, &mut connection).await.is_err() {
            if let Some(pool) = pool.upgrade() {
                drop(pool.unexpired(Instant::now()));
            }
        }
        if let Some(pool) = pool.upgrade() {
            pool.connections.lock().retain(|pooled| !pooled.sender.is_closed());
        }
    }
}

/// A copy of a request that does no harm if the app gets it twice.
fn copy_if_safe(request: &Request<Body>) -> Option<Box<Request<Body>>> {
    (request.method().is_safe() && request.body().is_end_stream()).then(|| {
        let mut copy = Request::new(Body::empty());
        *copy.method_mut() = request.method().clone();
        *copy.uri_mut() = request.uri().clone();
        *copy.headers_mut() = request.headers().clone();
        *copy.extensions_mut() = request.extensions().clone();
        Box::new(copy)
    })
}

#[cfg(test)]
mod tests {
    use gate::UpstreamAddress;
    use http_body_util::BodyExt;
    use tokio::{
        io::{AsyncReadExt, AsyncWriteExt},
        net::TcpListener,
    };

    use super::*;

    #[test]
    fn only_a_read_without_a_body_may_be_sent_twice() {
        let is_copied = |method: &str, body: &'static str| {
            copy_if_safe(&Request::builder().method(method).body(body.into()).unwrap()).is_some()
        };
        assert!(is_copied("GET", ""));
        assert!(!is_copied("GET", "a") && !is_copied("POST", "") && !is_copied("DELETE", ""));
    }

    #[tokio::test]
    async fn a_write_does_not_try_out_a_connection_that_may_be_closing() {
        let app = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (host, port) = ("127.0.0.1".to_owned(), app.local_addr().unwrap().port());
        let pool =
            Pool::new(&Upstream::new(UpstreamAddress::Tcp { host, port, is_tls: false })).unwrap();
        tokio::spawn(async move {
            while let Ok((mut stream, _)) = app.accept().await {
                tokio::spawn(async move {
                    assert!(stream.read(&mut [0; 1024]).await.unwrap() > 0);
                    stream.write_all(b"HTTP/1.1 204 No Content\r\n\r\n").await.unwrap();
                    // It hangs up only when the next request is on its way.
                    stream.read(&mut [0; 1024]).await
                });
            }
        });
        for _ in 0..3 {
            pool.send(Request::post("/").body(Body::empty()).unwrap()).await.unwrap();
            // However slow this machine is, the connection stays new.
            for kept in pool.connections.lock().iter_mut() {
                kept.since += Duration::from_hours(1);
            }
        }
    }

    #[tokio::test]
    async fn closed_connections_do_not_pile_up() {
        let app = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (host, port) = ("127.0.0.1".to_owned(), app.local_addr().unwrap().port());
        let pool =
            Pool::new(&Upstream::new(UpstreamAddress::Tcp { host, port, is_tls: false })).unwrap();
        for _ in 0..20 {
            let answer = async {
                let mut stream = app.accept().await.unwrap().0;
                assert!(stream.read(&mut [0; 1024]).await.unwrap() > 0);
                stream.write_all(b"HTTP/1.0 200 OK\r\n\r\n").await.unwrap();
                stream
            };
            let (response, stream) = tokio::join!(pool.send(Request::default()), answer);
            drop(stream);
            response.unwrap().collect().await.unwrap();
        }
        assert!(pool.connections.lock().len() <= 1);
    }
}
