//! `doorward health`: a readiness probe for a container that has no curl.

use std::{
    net::{Ipv4Addr, SocketAddr},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use http::Request;
use tokio::net::TcpStream;
use urls::Route;

use crate::{outbound, settings::Settings};

pub async fn run(settings: &Settings) -> Result<()> {
    let listen = settings.listen;
    let address = if listen.ip().is_unspecified() {
        SocketAddr::from((Ipv4Addr::LOCALHOST, listen.port()))
    } else {
        listen
    };
    let probe = async {
        let stream = TcpStream::connect(address).await?;
        // With TLS only the open port is checked: the certificate is for the public name, and may
        // be self-signed.
        if settings.tls.is_none() {
            let status = outbound::send(
                stream,
                &urls::Ready.absolute(&format!("http://{address}")).parse()?,
                Request::default(),
            )
            .await?
            .status();
            ensure!(status.is_success(), "it answered {status}");
        }
        Ok(())
    };
    tokio::time::timeout(Duration::from_secs(5), probe)
        .await
        .context("no answer in time")
        .flatten()
        .with_context(|| format!("Doorward at {address} is not ready"))
}
