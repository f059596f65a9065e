//! Accepts connections, and drains them at shutdown.

use std::{
    convert::Infallible,
    pin::{Pin, pin},
    sync::Arc,
    time::Duration,
};

use axum::body::Body;
use http::Request;
use hyper::{
    body::Incoming,
    server::conn::{http1, http2},
    service::service_fn,
};
use hyper_util::rt::{TokioIo, TokioTimer};
use identity::rate_limit::client_network;
use tokio::{
    io::{AsyncRead, AsyncWrite, AsyncWriteExt},
    net::TcpListener,
    time::timeout,
};
use tokio_rustls::{TlsAcceptor, server::TlsStream};
use tokio_util::sync::CancellationToken;

use super::{
    Server,
    http2_streams::{Stream, StreamExecutor},
    socket::Socket,
};
use crate::request::{
    Peer,
    connection_limit::{ConnectionSlot, Owner},
};

const DRAIN_TIMEOUT: Duration = Duration::from_secs(8);
const MAX_HEADER_BYTES: u32 = 128 * 1024;
/// The first byte of a TLS connection.
const TLS_HANDSHAKE: u8 = 0x16;
const NOT_TLS_RESPONSE: &[u8] =
    b"HTTP/1.1 400 Bad Request\r\ncontent-type: text/plain\r\nconnection: close\r\n\r\n\
    This port speaks HTTPS. Use https:// in the address, not http://.\n";

impl Server {
    /// Serves until `stopping` is cancelled and the requests under way have finished.
    pub async fn serve(self: Arc<Self>, listener: TcpListener) -> anyhow::Result<()> {
        let tls =
            self.certificate.as_ref().map(|certificate| certificate.acceptor()).transpose()?;
        tokio::select! {
            biased;
            never = self.logs.rate_limiter.run() => match never {},
            () = self.accept_until_stopped(listener, tls) => (),
        }
        tracing::info!("stopping");
        self.tasks.close();
        if timeout(DRAIN_TIMEOUT, self.tasks.wait()).await.is_err() {
            tracing::warn!(
                connections = self.tasks.len(),
                "cutting the connections that are still busy"
            );
        }
        Ok(())
    }

    async fn accept_until_stopped(
        self: &Arc<Self>,
        listener: TcpListener,
        tls: Option<TlsAcceptor>,
    ) {
        while let Some(accepted) = self.stopping.run_until_cancelled(listener.accept()).await {
            let (stream, address) = match accepted {
                Ok(accepted) => accepted,
                Err(error) => {
                    // The process is probably out of file descriptors, so wait for some to close.
                    tracing::error!(%error, "cannot accept a connection");
                    tokio::time::sleep(Duration::from_millis(250)).await;
                    continue;
                }
            };
            let peer = Peer { address: address.ip().to_canonical(), is_tls: tls.is_some() };
            let owner = if self.forwarding.trusts(peer.address) {
                Owner::UnknownClient
            } else {
                Owner::Network(client_network(peer.address))
            };
            let slot = self.connections.open(owner, &self.stopping);
            let socket = Socket::new(stream, Arc::clone(&slot), self.send_timeout);
            let connection = Connection { server: Arc::clone(self), peer, slot };
            match tls.clone() {
                Some(tls) => self.tasks.spawn(connection.serve_tls(socket, tls)),
                None => self.tasks.spawn(connection.serve_http1(socket)),
            };
        }
    }
}

struct Connection {
    server: Arc<Server>,
    peer: Peer,
    slot: Arc<ConnectionSlot>,
}

impl Connection {
    async fn serve_tls(self, socket: Socket, tls: TlsAcceptor) {
        let handshake = timeout(self.server.header_timeout, tls_handshake(socket, tls));
        match self.slot.closing().run_until_cancelled(handshake).await {
            Some(Ok(Some(stream))) if stream.get_ref().1.alpn_protocol() == Some(b"h2") => {
                self.serve_http2(stream).await;
            }
            Some(Ok(Some(stream))) => self.serve_http1(stream).await,
            _ => (),
        }
    }

    async fn serve_http1(self, stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static) {
        let service = service_fn(|request: Request<Incoming>| {
            let (server, slot, peer) =
                (Arc::clone(&self.server), Arc::clone(&self.slot), self.peer);
            async move {
                Ok::<_, Infallible>(server.dispatch(Some(slot), peer, request.map(Body::new)).await)
            }
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(self.server.header_timeout)
            .max_buf_size(MAX_HEADER_BYTES as usize)
            // Copying a small body after the headers costs less than a vectored write.
            .writev(false)
            .preserve_header_case(self.server.preserve_header_case)
            .serve_connection(TokioIo::new(stream), service)
            .with_upgrades();
        self.drive(pin!(connection), |connection| connection.graceful_shutdown()).await;
    }

    async fn serve_http2(self, stream: TlsStream<Socket>) {
        let Self { server, peer, slot } = &self;
        if server.forwarding.trusts(peer.address) {
            slot.charge_to(Owner::Proxy);
        }
        let first_request = CancellationToken::new();
        let service = service_fn(|request: Request<Incoming>| {
            first_request.cancel();
            let (server, peer) = (Arc::clone(server), *peer);
            async move {
                let stream = Stream::current();
                let slot = Some(Arc::clone(&stream.slot));
                let response = server.dispatch(slot, peer, request.map(Body::new)).await;
                Ok::<_, Infallible>(response.map(|body| stream.with_send_timeout(body)))
            }
        });
        let executor =
            StreamExecutor { connection: Arc::clone(slot), send_timeout: server.send_timeout };
        let connection = http2::Builder::new(executor)
            .timer(TokioTimer::new())
            // A client cannot answer a ping in the middle of a header block, so the keep-alive also
            // times out slow headers.
            .keep_alive_interval(server.header_timeout)
            .keep_alive_timeout(server.header_timeout)
            .max_header_list_size(MAX_HEADER_BYTES)
            .serve_connection(TokioIo::new(stream), service);
        let connection = pin!(connection);
        tokio::select! {
            () = self.drive(connection, |connection| connection.graceful_shutdown()) => (),
            // The first request needs its own timeout: pings start only after the client's preface.
            Err(_) = timeout(server.header_timeout, first_request.cancelled()) => (),
        }
    }

    /// Runs `connection` to its end. An eviction drops it, and a shutdown ends it gracefully.
    async fn drive<C: Future>(
        &self,
        mut connection: Pin<&mut C>,
        shut_down: impl FnOnce(Pin<&mut C>),
    ) {
        let ended = self.slot.closing().run_until_cancelled(connection.as_mut()).await.is_some();
        if !ended && !self.slot.is_evicted() {
            shut_down(connection.as_mut());
            connection.await;
        }
    }
}

async fn tls_handshake(mut stream: Socket, tls: TlsAcceptor) -> Option<TlsStream<Socket>> {
    let mut first_byte = [0];
    stream.peek(&mut first_byte).await.ok()?;
    if first_byte != [TLS_HANDSHAKE] {
        stream.write_all(NOT_TLS_RESPONSE).await.ok()?;
        stream.shutdown().await.ok()?;
        // Closing with the request unread would reset the connection, and lose the response.
        let _ = tokio::io::copy(&mut stream, &mut tokio::io::sink()).await;
        return None;
    }
    tls.accept(stream).await.ok()
}
