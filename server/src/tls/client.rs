//! TLS as a client, to upstreams, sign-in providers and webhooks.

use std::{
    io,
    path::Path,
    sync::{Arc, LazyLock},
};

use anyhow::Result;
use rustls::{
    ClientConfig, ConfigBuilder, RootCertStore, WantsVerifier,
    client::WebPkiServerVerifier,
    pki_types::{CertificateDer, ServerName},
};
use tokio::net::TcpStream;
use tokio_rustls::{TlsConnector, client::TlsStream};

use super::{crypto_provider, pem::read_certificates, pinned::PinnedVerifier};

/// Loaded on first use, because most instances never make a TLS connection.
static SYSTEM_ROOTS_CONFIG: LazyLock<Result<Arc<ClientConfig>, rustls::Error>> =
    LazyLock::new(|| {
        let roots = root_store(rustls_native_certs::load_native_certs().certs);
        Ok(Arc::new(config_builder()?.with_root_certificates(roots).with_no_client_auth()))
    });

/// Reads the certificates in `pem_file` as DER, and checks that [`pinned_client_config`] takes
/// them.
pub fn read_trusted_certificates(pem_file: &Path) -> Result<Vec<Vec<u8>>> {
    let certificates: Vec<_> =
        read_certificates(pem_file)?.iter().map(|der| der.to_vec()).collect();
    pinned_client_config(&certificates)?;
    Ok(certificates)
}

/// A client configuration that trusts only these certificates, given as DER.
pub fn pinned_client_config(certificates: &[Vec<u8>]) -> Result<ClientConfig> {
    let certificates: Vec<_> = certificates.iter().cloned().map(CertificateDer::from).collect();
    let ca_verifier = WebPkiServerVerifier::builder_with_provider(
        root_store(certificates.clone()),
        crypto_provider(),
    )
    .build()?;
    Ok(config_builder()?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(PinnedVerifier { certificates, ca_verifier }))
        .with_no_client_auth())
}

fn root_store(certificates: Vec<CertificateDer<'static>>) -> Arc<RootCertStore> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(certificates);
    Arc::new(roots)
}

fn config_builder() -> Result<ConfigBuilder<ClientConfig, WantsVerifier>, rustls::Error> {
    ClientConfig::builder_with_provider(crypto_provider()).with_safe_default_protocol_versions()
}

/// Performs the TLS handshake with `host`. Without `config`, it trusts the system's roots.
pub async fn connect(
    stream: TcpStream,
    host: &str,
    config: Option<Arc<ClientConfig>>,
) -> io::Result<TlsStream<TcpStream>> {
    let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
    let config =
        config.map_or_else(|| SYSTEM_ROOTS_CONFIG.clone(), Ok).map_err(io::Error::other)?;
    TlsConnector::from(config).connect(name, stream).await
}
