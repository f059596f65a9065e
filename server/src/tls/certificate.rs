//! The server's certificate, which is reloaded when its files change.

use std::{
    convert::Infallible,
    fs,
    io::Write,
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, SystemTime},
};

use anyhow::{Context, Result};
use arc_swap::ArcSwap;
use identity::Digest;
use rustls::{
    ServerConfig,
    pki_types::{PrivateKeyDer, pem::PemObject},
    server::{ClientHello, ResolvesServerCert},
    sign::CertifiedKey,
};
use tokio_rustls::TlsAcceptor;
use url::Url;

use super::{
    crypto_provider,
    pem::{read_certificates, read_pem},
};

#[derive(Clone, PartialEq, Eq)]
pub enum CertificateSource {
    Files { chain: PathBuf, key: PathBuf },
    SelfSigned,
}

#[derive(Debug)]
pub struct Certificate {
    chain: PathBuf,
    key: PathBuf,
    current: ArcSwap<CertifiedKey>,
}

impl Certificate {
    /// A self-signed certificate is made for the hosts of `urls`, and kept in `data_dir`.
    pub fn open<'a>(
        source: &CertificateSource,
        data_dir: &Path,
        urls: impl Iterator<Item = &'a Url>,
    ) -> Result<Self> {
        let (chain, key) = match source {
            CertificateSource::Files { chain, key } => (chain.clone(), key.clone()),
            CertificateSource::SelfSigned => {
                ensure_self_signed(data_dir, urls).map(|path| (path.clone(), path))?
            }
        };
        Ok(Self { current: ArcSwap::from_pointee(load(&chain, &key)?), chain, key })
    }

    pub fn acceptor(self: &Arc<Self>) -> Result<TlsAcceptor> {
        let builder = ServerConfig::builder_with_provider(crypto_provider())
            .with_safe_default_protocol_versions()?;
        let mut config = builder.with_no_client_auth().with_cert_resolver(Arc::clone(self) as _);
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok(Arc::new(config).into())
    }

    /// Keeps the old certificate if the new one does not load. That happens when only one of the
    /// two files has been renewed; the change to the other triggers another reload.
    pub fn reload(&self) {
        match load(&self.chain, &self.key) {
            Ok(renewed) => {
                self.current.store(Arc::new(renewed));
                tracing::info!("certificate reloaded");
            }
            Err(error) => {
                tracing::error!(error = format!("{error:#}"), "the old certificate stays");
            }
        }
    }

    pub async fn watch_files(&self) -> Infallible {
        let mut last_modified = self.modified();
        loop {
            tokio::time::sleep(Duration::from_secs(2)).await;
            if std::mem::replace(&mut last_modified, self.modified()) != last_modified {
                self.reload();
            }
        }
    }

    fn modified(&self) -> [Option<SystemTime>; 2] {
        [&self.chain, &self.key]
            .map(|path| fs::metadata(path).and_then(|file| file.modified()).ok())
    }
}

impl ResolvesServerCert for Certificate {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        Some(self.current.load_full())
    }
}

fn load(chain: &Path, key: &Path) -> Result<CertifiedKey> {
    let private_key = PrivateKeyDer::from_pem_slice(read_pem(key)?.as_bytes()).ok();
    let private_key = private_key
        .with_context(|| format!("{} holds no unencrypted private key", key.display()))?;
    CertifiedKey::from_der(read_certificates(chain)?, private_key, &crypto_provider()).with_context(
        || {
            format!(
                "the key in {} does not fit the certificate in {}",
                key.display(),
                chain.display()
            )
        },
    )
}

/// Returns the file that holds the key and the certificate, and creates it if it is missing. It is
/// reused so that a browser's security exception survives a restart.
fn ensure_self_signed<'a>(data_dir: &Path, urls: impl Iterator<Item = &'a Url>) -> Result<PathBuf> {
    let names: Vec<String> =
        urls.filter_map(|url| Some(url.host_str()?.trim_matches(['[', ']']).to_owned())).collect();
    let path =
        data_dir.join(format!("self-signed-{:.12}.pem", Digest::of(names.join(" ")).to_hex()));
    if !path.exists() {
        let generated = rcgen::generate_simple_self_signed(names)?;
        let mut file =
            fs::OpenOptions::new().write(true).create_new(true).mode(0o600).open(&path)?;
        file.write_all((generated.cert.pem() + &generated.signing_key.serialize_pem()).as_bytes())?;
    }
    Ok(path)
}
