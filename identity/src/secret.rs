//! Secrets have no `Display`, a redacted `Debug`, and are zeroed on drop.

use std::fmt;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use hmac::{Hmac, KeyInit, Mac};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Deserializer};
use sha2::{Digest as _, Sha256};

use crate::{Error, Result};

#[derive(Clone)]
pub struct Secret(SecretString);

impl Secret {
    /// 256 random bits, URL-safe.
    pub fn random() -> Result<Self> {
        Ok(BASE64_URL_SAFE_NO_PAD.encode(random_bytes::<32>()?).into())
    }

    /// Accepts `text` only if it has the format of [`Self::random`].
    pub fn parse_random(text: &str) -> Option<Self> {
        BASE64_URL_SAFE_NO_PAD
            .decode(text)
            .is_ok_and(|bytes| bytes.len() == 32)
            .then(|| text.into())
    }

    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }

    /// HMAC-SHA-256 of `secret` under this key, for one `purpose`.
    pub fn keyed_digest(&self, purpose: &str, secret: &Self) -> Result<Digest> {
        let mac =
            Hmac::<Sha256>::new_from_slice(self.expose().as_bytes()).map_err(Error::internal)?;
        Ok(Digest(
            mac.chain_update(purpose)
                .chain_update([0])
                .chain_update(secret.expose())
                .finalize()
                .into_bytes()
                .into(),
        ))
    }

    pub fn digest(&self) -> Digest {
        Digest::of(self.expose())
    }
}

impl<T: Into<SecretString>> From<T> for Secret {
    fn from(text: T) -> Self {
        Self(text.into())
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("***")
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self::from)
    }
}

/// The SHA-256 of a secret. A secret that is only ever compared is stored as this.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Digest(pub(crate) [u8; 32]);

impl Digest {
    pub fn of(content: impl AsRef<[u8]>) -> Self {
        Self(Sha256::digest(content).into())
    }

    /// The digest of a secret that is valid only in `realm`. A NUL separates the two, since no
    /// header can contain one.
    pub(crate) fn scoped(realm: &str, text: &str) -> Self {
        Self(
            Sha256::new()
                .chain_update(realm)
                .chain_update([0])
                .chain_update(text)
                .finalize()
                .into(),
        )
    }

    pub fn to_hex(self) -> String {
        hex::encode(self.0)
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("***")
    }
}

pub(crate) fn random_bytes<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(Error::internal)?;
    Ok(bytes)
}
