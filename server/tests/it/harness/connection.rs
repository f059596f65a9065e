//! A client's connection to the listener, in HTTP/1.1 or in HTTP/2 over TLS.

use std::{net::SocketAddr, sync::Arc};

use axum::{body::Body, response::Response};
use http::Request;
use hyper::client::conn::{http1, http2};
use hyper_util::rt::{TokioExecutor, TokioIo};
use rustls::{
    ClientConfig, RootCertStore,
    pki_types::{CertificateDer, ServerName},
};
use tokio::{
    io::{AsyncRead, copy, sink},
    net::TcpStream,
};
use tokio_rustls::{TlsConnector, client::TlsStream};

use super::{TestGateway, TestRequest, with_deadline};

/// It stays open until it is dropped and its response has been read or dropped.
pub struct Http1Connection(http1::SendRequest<Body>);

impl Http1Connection {
    pub async fn open(address: SocketAddr) -> Self {
        let stream = TokioIo::new(TcpStream::connect(address).await.unwrap());
        let (sender, connection) = http1::handshake(stream).await.unwrap();
        tokio::spawn(connection.with_upgrades());
        Self(sender)
    }

    pub async fn send(&mut self, request: TestRequest) -> Response {
        self.send_raw(request.request).await
    }

    pub(super) async fn send_raw(&mut self, request: Request<Body>) -> Response {
        with_deadline("a response", self.0.send_request(request)).await.unwrap().map(Body::new)
    }
}

#[derive(Clone)]
pub struct Http2Connection(http2::SendRequest<Body>);

impl Http2Connection {
    pub async fn open(stream: TlsStream<TcpStream>) -> Self {
        let handshake = http2::handshake(TokioExecutor::new(), TokioIo::new(stream));
        let (sender, connection) = handshake.await.unwrap();
        tokio::spawn(connection);
        Self(sender)
    }

    pub async fn send(&self, request: TestRequest) -> Response {
        let mut request = request.request;
        // The client speaks TLS itself here, so it stands in for no proxy.
        request.headers_mut().remove("x-forwarded-proto");
        let host = request.headers_mut().remove("host").unwrap();
        let url = format!("https://{}{}", host.to_str().unwrap(), request.uri());
        *request.uri_mut() = url.parse().unwrap();
        let response = self.0.clone().send_request(request);
        with_deadline("a response", response).await.unwrap().map(Body::new)
    }
}

impl TestGateway {
    /// Shakes hands as a browser does, and asserts that the server chooses HTTP/2.
    pub async fn connect_tls(
        &self,
        host: &'static str,
        trusted: CertificateDer<'static>,
    ) -> TlsStream<TcpStream> {
        let mut roots = RootCertStore::empty();
        roots.add(trusted).unwrap();
        #[expect(deprecated, reason = "ring is the provider that the server is built with")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let mut config = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_root_certificates(roots)
            .with_no_client_auth();
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        let (connector, name) = (TlsConnector::from(Arc::new(config)), ServerName::try_from(host));
        let stream = connector.connect(name.unwrap(), self.connect("").await).await.unwrap();
        assert_eq!(stream.get_ref().1.alpn_protocol(), Some(&b"h2"[..]));
        stream
    }

    /// For a gateway at localhost with `tls_self_signed`.
    pub async fn connect_http2(&self) -> Http2Connection {
        let stream = self.connect_tls("localhost", self.self_signed_certificate()).await;
        Http2Connection::open(stream).await
    }
}

/// Reads until the other end closes or resets the connection.
pub async fn wait_for_close(mut stream: impl AsyncRead + Unpin) {
    let _ = copy(&mut stream, &mut sink()).await;
}
