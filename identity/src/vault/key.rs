//! An XChaCha20-Poly1305 key, and the format of the values that it seals.

use chacha20poly1305::{
    KeyInit, XChaCha20Poly1305,
    aead::{Aead, Payload},
};
use secrecy::zeroize::Zeroizing;

use super::VaultError;
use crate::{Digest, Error, Result, Secret, secret::random_bytes};

const VERSION: u8 = 1;
const MIN_CHARS: usize = 32;

pub struct Key {
    id: [u8; 8],
    cipher: XChaCha20Poly1305,
}

impl Key {
    /// Hashes text that is already random.
    pub(crate) fn from_text(text: &Secret) -> Result<Self> {
        let text = text.expose().trim();
        if text.chars().count() < MIN_CHARS {
            return Err(VaultError::KeyTooShort { min: MIN_CHARS }.into());
        }
        Ok(Self::new(&Digest::scoped("doorward vault key", text).0))
    }

    /// Derives a key from a passphrase with Argon2id, whose parameters are part of the format.
    pub(crate) fn from_passphrase(passphrase: &Secret, salt: &[u8]) -> Result<Self> {
        Ok(Self::new(&*crate::password::derive_key(passphrase, salt)?))
    }

    fn new(bytes: &[u8; 32]) -> Self {
        let [a, b, c, d, e, f, g, h, ..] =
            Digest::scoped("doorward key id", &Zeroizing::new(hex::encode(bytes))).0;
        Self { id: [a, b, c, d, e, f, g, h], cipher: XChaCha20Poly1305::new(bytes.into()) }
    }

    pub(super) fn id(&self) -> String {
        hex::encode(self.id)
    }

    pub(super) fn id_in(sealed: &[u8]) -> Option<String> {
        Some(hex::encode(sealed.strip_prefix(&[VERSION])?.first_chunk::<8>()?))
    }

    /// The result opens only with the same `associated_data`.
    pub fn seal(&self, associated_data: &str, plain: &[u8]) -> Result<Vec<u8>> {
        let nonce = random_bytes::<24>()?;
        let ciphertext = self
            .cipher
            .encrypt(&nonce.into(), Payload { msg: plain, aad: associated_data.as_bytes() })
            .map_err(Error::internal)?;
        Ok([&[VERSION], &self.id[..], &nonce, &ciphertext].concat())
    }

    pub fn open(&self, associated_data: &str, sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let (nonce, ciphertext) =
            sealed.strip_prefix(&[VERSION])?.strip_prefix(&self.id)?.split_first_chunk::<24>()?;
        self.cipher
            .decrypt(nonce.into(), Payload { msg: ciphertext, aad: associated_data.as_bytes() })
            .ok()
            .map(Zeroizing::new)
    }
}
