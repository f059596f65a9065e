//! `doorward demo-app`: an app with no login of its own, for `make run` to guard.

use std::net::SocketAddr;

use anyhow::{Context, Result};
use app::pages::demo;
use http::{HeaderMap, Request};
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use percent_encoding::percent_decode;
use tokio::net::TcpListener;

use crate::routes::assets::INLINE_STYLE;

pub async fn serve(listen: SocketAddr) -> Result<()> {
    let listener =
        TcpListener::bind(listen).await.with_context(|| format!("cannot listen on {listen}"))?;
    loop {
        let (stream, _) = listener.accept().await?;
        let handler = async |request: Request<Incoming>| {
            anyhow::Ok(demo::page(identity_headers(request.headers()), INLINE_STYLE))
        };
        tokio::spawn(
            http1::Builder::new().serve_connection(TokioIo::new(stream), service_fn(handler)),
        );
    }
}

fn identity_headers(headers: &HeaderMap) -> Vec<(&'static str, String)> {
    ["Remote-User", "Remote-Name", "Remote-Email", "Remote-Groups"]
        .into_iter()
        .filter_map(|name| {
            Some((
                name,
                percent_decode(headers.get(name)?.as_bytes()).decode_utf8_lossy().into_owned(),
            ))
        })
        .filter(|(_, value)| !value.is_empty())
        .collect()
}
