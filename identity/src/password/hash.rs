//! Argon2id, in the PHC string format, which carries its own version and cost.

use argon2::{Algorithm, Argon2, Block, Params, Version, password_hash::phc};
use base64::{Engine, prelude::BASE64_STANDARD_NO_PAD};
use secrecy::zeroize::Zeroizing;
use unicode_normalization::UnicodeNormalization;

use super::ParsedHash;
use crate::{Error, Result, Secret, secret::random_bytes};

/// OWASP's minimum: 19 MiB, two passes, one lane.
const CURRENT: &str = "$argon2id$v=19$m=19456,t=2,p=1$";
/// More memory than a hash needs, so that glibc returns it to the system: each thread would keep a
/// freed block of up to 32 MiB. The part that is never touched costs nothing.
const UNPOOLED_BLOCKS: usize = 33 * 1024;

#[derive(Clone, Debug)]
pub(crate) struct PasswordHash(Secret);

impl PasswordHash {
    pub(crate) fn stored(text: String) -> Self {
        Self(text.into())
    }

    pub(crate) fn expose(&self) -> &str {
        self.0.expose()
    }

    pub(super) fn new(password: &Secret) -> Result<Self> {
        let salt = random_bytes::<16>()?;
        let settings = Self::encode(&salt, &[0; 32]);
        let output = argon2_with_settings_of(&settings.parse()?, composed(password).expose())?;
        Ok(Self::encode(&salt, output.as_bytes()))
    }

    /// A hash that matches no password, but takes as long to verify as a real one.
    pub(super) fn decoy() -> Self {
        Self::encode(&[0; 16], &[0; 32])
    }

    pub(super) fn is_current(&self) -> bool {
        self.expose().starts_with(CURRENT)
    }

    pub(super) fn matches(&self, password: &Secret) -> Result<bool> {
        let stored = ParsedHash::parse(self.expose()).map_err(Error::internal)?;
        // An imported hash may be of either Unicode form, so both are tried.
        let mut forms =
            vec![composed(password), password.expose().nfd().collect::<String>().into()];
        forms.dedup_by(|a, b| a.expose() == b.expose());
        Ok(forms.iter().any(|form| stored.matches(form.expose())))
    }

    fn encode(salt: &[u8], output: &[u8]) -> Self {
        let [salt, output] = [salt, output].map(|bytes| BASE64_STANDARD_NO_PAD.encode(bytes));
        Self::stored(format!("{CURRENT}{salt}${output}"))
    }

    fn parse(&self) -> Result<phc::PasswordHash> {
        phc::PasswordHash::new(self.expose()).map_err(Error::internal)
    }
}

impl PartialEq for PasswordHash {
    fn eq(&self, other: &Self) -> bool {
        self.expose() == other.expose()
    }
}

/// Keyboards disagree on whether `é` is one character or two.
fn composed(password: &Secret) -> Secret {
    password.expose().nfc().collect::<String>().into()
}

/// Hashes `password` with the variant, cost and salt of `template`.
pub(super) fn argon2_with_settings_of(
    template: &phc::PasswordHash,
    password: &str,
) -> Result<phc::Output> {
    let algorithm: Algorithm = template.algorithm.as_str().parse().map_err(Error::internal)?;
    let version =
        template.version.map_or(Ok(Version::V0x10), Version::try_from).map_err(Error::internal)?;
    let params = Params::try_from(template).map_err(Error::internal)?;
    let salt =
        template.salt.as_ref().ok_or_else(|| Error::internal("a password hash has no salt"))?;

    let mut output = vec![0; params.output_len().unwrap_or(Params::DEFAULT_OUTPUT_LEN)];
    run_argon2(&Argon2::new(algorithm, version, params), password, salt.as_ref(), &mut output)?;
    phc::Output::new(&output).map_err(Error::internal)
}

/// Derives a key from a passphrase. Stored data depends on this cost, so it can never change.
pub(crate) fn derive_key(passphrase: &Secret, salt: &[u8]) -> Result<Zeroizing<[u8; 32]>> {
    let (params, mut key) =
        (Params::new(19_456, 2, 1, None).map_err(Error::internal)?, Zeroizing::new([0; 32]));
    run_argon2(
        &Argon2::new(Algorithm::Argon2id, Version::V0x13, params),
        composed(passphrase).expose(),
        salt,
        &mut *key,
    )
    .map(|()| key)
}

fn run_argon2(argon2: &Argon2<'_>, password: &str, salt: &[u8], output: &mut [u8]) -> Result<()> {
    let blocks = argon2.params().block_count();
    let mut memory = Vec::with_capacity(blocks.max(UNPOOLED_BLOCKS));
    memory.resize(blocks, Block::default());
    argon2
        .hash_password_into_with_memory(password.as_bytes(), salt, output, &mut memory)
        .map_err(Error::internal)
}

#[cfg(test)]
mod tests {
    use argon2::PasswordVerifier;

    use super::*;

    #[test]
    fn a_hash_is_standard_argon2id() {
        let hash = PasswordHash::new(&"lantern".into()).unwrap();
        Argon2::default().verify_password(b"lantern", &hash.parse().unwrap()).unwrap();
        assert!(hash.matches(&"lantern".into()).unwrap());
        assert!(!hash.matches(&"Lantern".into()).unwrap());
    }
}
