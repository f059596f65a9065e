//! Reads PEM files.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use rustls::pki_types::{CertificateDer, pem::PemObject};

use crate::text_file;

const MAX_PEM_BYTES: u64 = 1024 * 1024;

pub fn read_pem(path: &Path) -> Result<String> {
    text_file::open(path, |pem| text_file::read_text(pem, MAX_PEM_BYTES))
}

pub fn read_certificates(pem_file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let certificates = CertificateDer::pem_slice_iter(read_pem(pem_file)?.as_bytes())
        .collect::<Result<Vec<_>, _>>();
    let certificates =
        certificates.with_context(|| format!("{} is not a PEM file", pem_file.display()))?;
    ensure!(!certificates.is_empty(), "{} holds no certificate", pem_file.display());
    Ok(certificates)
}
