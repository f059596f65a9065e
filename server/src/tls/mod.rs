//! TLS, as a server and as a client.

mod certificate;
mod client;
mod pem;
mod pinned;

pub use certificate::{Certificate, CertificateSource};
pub use client::{connect, pinned_client_config, read_trusted_certificates};

use std::sync::Arc;

use rustls::crypto::CryptoProvider;

#[expect(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but builds with no more than a C compiler"
)]
fn crypto_provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}
