//! The HTTP client that the OAuth libraries use to reach a provider.

use anyhow::{Context, ensure};
use axum::body::{Body, Bytes, to_bytes};
use egress::{Endpoint, SsrfGuard};
use futures_util::future::BoxFuture;
use oauth2::{HttpRequest, HttpResponse};
use url::Url;

use crate::outbound;

const MAX_RESPONSE_BYTES: usize = 1024 * 1024;

/// Whether a secret may be sent to `url`. Plain HTTP is allowed only within this machine.
pub fn is_https_or_loopback(url: &Url) -> bool {
    let is_loopback = match url.host() {
        Some(url::Host::Domain(name)) => egress::is_localhost(name),
        Some(url::Host::Ipv4(address)) => address.is_loopback(),
        Some(url::Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    };
    url.scheme() == "https" || (url.scheme() == "http" && is_loopback)
}

/// Sends one request. The SSRF guard allows a private address, because the operator chose the
/// provider.
pub fn fetch(request: HttpRequest) -> BoxFuture<'static, std::io::Result<HttpResponse>> {
    let exchange = async move {
        let url: Url = request.uri().to_string().parse()?;
        ensure!(
            is_https_or_loopback(&url),
            "{} is not on HTTPS",
            url.origin().ascii_serialization()
        );
        let endpoint = Endpoint::from_url(&url).context("a URL has no host")?;
        let stream = SsrfGuard::allowing(endpoint.clone()).connect(&endpoint).await?;
        let (head, body) =
            outbound::send(stream, &url, request.map(Bytes::from)).await?.into_parts();
        Ok(HttpResponse::from_parts(
            head,
            to_bytes(Body::new(body), MAX_RESPONSE_BYTES).await?.into(),
        ))
    };
    Box::pin(async {
        exchange.await.map_err(|error: anyhow::Error| std::io::Error::other(error.to_string()))
    })
}
