//! Sends one outbound HTTP request, without following redirects.

use anyhow::{Context, Result};
use axum::body::{Body, Bytes};
use base64::{Engine, prelude::BASE64_STANDARD};
use http::{
    HeaderValue, Request, Response,
    header::{AUTHORIZATION, HOST, USER_AGENT},
};
use hyper::{body::Incoming, client::conn::http1};
use hyper_util::rt::TokioIo;
use percent_encoding::percent_decode_str;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
};
use url::{Position, Url};

use crate::tls;

/// Sends `request` to `url` over `stream`. The caller connects it, and so applies any SSRF guard.
pub async fn send(
    stream: TcpStream,
    url: &Url,
    request: Request<Bytes>,
) -> Result<Response<Incoming>> {
    let mut request = request.map(Body::from);
    *request.uri_mut() = url[Position::BeforePath..Position::AfterQuery].parse()?;
    let headers = request.headers_mut();
    headers.insert(HOST, url[Position::BeforeHost..Position::AfterPort].parse()?);
    headers.insert(
        USER_AGENT,
        HeaderValue::from_static(concat!("Doorward/", env!("CARGO_PKG_VERSION"))),
    );
    if !url.username().is_empty() || url.password().is_some() {
        let userinfo: Vec<u8> = percent_decode_str(&format!(
            "{}:{}",
            url.username(),
            url.password().unwrap_or_default()
        ))
        .collect();
        headers
            .insert(AUTHORIZATION, format!("Basic {}", BASE64_STANDARD.encode(userinfo)).parse()?);
    }
    if url.scheme() == "https" {
        let host = url.host_str().context("the URL has no host")?.trim_matches(['[', ']']);
        send_http1(tls::connect(stream, host, None).await?, request).await
    } else {
        send_http1(stream, request).await
    }
}

async fn send_http1(
    stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    request: Request<Body>,
) -> Result<Response<Incoming>> {
    let (mut sender, connection) = http1::handshake(TokioIo::new(stream)).await?;
    // The task ends when the response, or the future that waits for it, is dropped.
    tokio::spawn(connection);
    Ok(sender.send_request(request).await?)
}
