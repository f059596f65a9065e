//! A token's secret value: its format, digest and preview.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};

use crate::{Digest, Result, Secret, secret::random_bytes};

pub const PREFIX: &str = "dw_";
const RANDOM_BYTES: usize = 48;

/// A token's value. Only its digest is stored.
#[derive(Debug)]
pub struct PlainToken(Secret);

impl PlainToken {
    pub(super) fn random() -> Result<Self> {
        Ok(Self(
            format!("{PREFIX}{}", BASE64_URL_SAFE_NO_PAD.encode(random_bytes::<RANDOM_BYTES>()?))
                .into(),
        ))
    }

    pub(super) fn is_well_formed(value: &str) -> bool {
        value
            .strip_prefix(PREFIX)
            .is_some_and(|random| random.len() == RANDOM_BYTES / 3 * 4 && random.is_ascii())
    }

    pub fn expose(&self) -> &str {
        self.0.expose()
    }

    pub(super) fn digest(&self) -> Digest {
        self.0.digest()
    }

    pub(super) fn preview(&self) -> String {
        preview(self.expose())
    }
}

/// Shows 48 of a well-formed value's 384 bits, which is enough to recognise it.
pub(super) fn preview(value: &str) -> String {
    format!("{}…{}", &value[..PREFIX.len() + 4], &value[value.len() - 4..])
}
