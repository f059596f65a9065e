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

use super::{cryptography, pem::read_certificates, pinned::Pinned};

/// Read at the first use: most instances never make a TLS connection.
static SYSTEM_TRUST: LazyLock<Result<Arc<ClientConfig>, rustls::Error>> = LazyLock::new(|| {
    let roots = roots(rustls_native_certs::load_native_certs().certs);
    Ok(Arc::new(builder()?.with_root_certificates(roots).with_no_client_auth()))
});

/// The certificates in `pem_file` as DER, checked to be fit for [`client_trusting`].
pub fn read_trusted_certificates(pem_file: &Path) -> Result<Vec<Vec<u8>>> {
    let certificates: Vec<_> =
        read_certificates(pem_file)?.iter().map(|der| der.to_vec()).collect();
    client_trusting(&certificates)?;
    Ok(certificates)
}

/// Trusts these certificates, given as DER, and no others.
pub fn client_trusting(certificates: &[Vec<u8>]) -> Result<ClientConfig> {
    let certificates: Vec<_> = certificates.iter().cloned().map(CertificateDer::from).collect();
    let as_authorities =
        WebPkiServerVerifier::builder_with_provider(roots(certificates.clone()), cryptography())
            .build()?;
    Ok(builder()?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Pinned { certificates, as_authorities }))
        .with_no_client_auth())
}

fn roots(certificates: Vec<CertificateDer<'static>>) -> Arc<RootCertStore> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(certificates);
    Arc::new(roots)
}

fn builder() -> Result<ConfigBuilder<ClientConfig, WantsVerifier>, rustls::Error> {
    ClientConfig::builder_with_provider(cryptography()).with_safe_default_protocol_versions()
}

/// Shakes hands with `host`. Without `trust`, the system's certificates are trusted.
pub async fn connect(
    stream: TcpStream,
    host: &str,
    trust: Option<Arc<ClientConfig>>,
) -> io::Result<TlsStream<TcpStream>> {
    let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
    let trust = trust.map_or_else(|| SYSTEM_TRUST.clone(), Ok).map_err(io::Error::other)?;
    TlsConnector::from(trust).connect(name, stream).await
}
