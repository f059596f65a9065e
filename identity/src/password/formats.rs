//! Parses and verifies each supported hash format. An imported hash works until the first sign-in
//! replaces it.

use argon2::password_hash::{PasswordVerifier, phc};
use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
    prelude::BASE64_STANDARD,
};
use hmac::{Hmac, KeyInit, Mac};
use pbkdf2::pbkdf2_hmac;
use sha2::{Sha224, Sha256, Sha384, Sha512};

use super::{CostParameter, HashError};
use crate::Digest;

/// Costs are limited, because anyone who knows a username can make the server compute its hash.
const MAX_MEBIBYTES: u64 = 256;
const MAX_PASSES: u64 = 16;
const MAX_BCRYPT_COST: u64 = 15;
const MAX_ROUNDS: u64 = 2_000_000;
/// SHA-crypt's cost grows with the password.
const MAX_PASSWORD_BYTES: usize = 512;

type Kdf = fn(&[u8], &[u8], u32, &mut [u8]);
type Parsed<T> = Result<T, HashError>;

pub(crate) enum ParsedHash<'a> {
    Argon2(Box<phc::PasswordHash>),
    Bcrypt(&'a str),
    /// Passlib's and Authelia's way around bcrypt's 72 bytes.
    BcryptSha256 {
        salt: &'a str,
        inner: String,
    },
    ShaCrypt(&'a str),
    Apr1(&'a str),
    Md5Crypt(&'a str),
    Scrypt {
        params: scrypt::Params,
        salt: Vec<u8>,
        output: Vec<u8>,
    },
    Pbkdf2 {
        kdf: Kdf,
        rounds: u32,
        salt: Vec<u8>,
        output: Vec<u8>,
    },
}

impl<'a> ParsedHash<'a> {
    pub(crate) fn parse(text: &'a str) -> Parsed<Self> {
        match text.split('$').collect::<Vec<_>>()[..] {
            ["", "argon2id" | "argon2i" | "argon2d", ..] => Self::argon2(text),
            ["", "2a" | "2b" | "2x" | "2y", cost, rest] => {
                check_bcrypt(cost, rest).map(|()| Self::Bcrypt(text))
            }
            ["", "bcrypt-sha256", settings, salt, output] if setting(settings, "v") == Ok(2) => {
                let cost = format!("{:02}", setting(settings, "r")?);
                check_bcrypt(&cost, &[salt, output].concat())?;
                Ok(Self::BcryptSha256 { salt, inner: format!("$2b${cost}${salt}{output}") })
            }
            ["", id @ ("5" | "6"), ref settings @ .., salt, output]
                if settings.len() <= 1 && (1..=16).contains(&salt.len()) =>
            {
                check_crypt_base64(salt, salt.len()).map_err(|_| HashError::InvalidSalt)?;
                check_crypt_base64(output, if id == "5" { 43 } else { 86 })?;
                for rounds in settings {
                    at_most(CostParameter::Rounds, setting(rounds, "rounds")?, MAX_ROUNDS)?;
                }
                Ok(Self::ShaCrypt(text))
            }
            ["", "apr1", salt, output] if salt.len() <= 8 => {
                check_crypt_base64(output, 22).map(|()| Self::Apr1(text))
            }
            ["", "1", salt, output] if salt.len() <= 8 => {
                check_crypt_base64(output, 22).map(|()| Self::Md5Crypt(text))
            }
            ["", "scrypt", settings, salt, output] => Self::scrypt(settings, salt, output),
            ["", id, rounds, salt, output] if id.starts_with("pbkdf2") => {
                Self::pbkdf2(id, rounds, decode(salt)?, output)
            }
            // Django's format has a plain-text salt.
            [id, rounds, salt, output] if id.starts_with("pbkdf2_") => {
                Self::pbkdf2(id, rounds, salt.into(), output)
            }
            ["", "2a" | "2b" | "2x" | "2y" | "5" | "6" | "1" | "apr1" | "scrypt", ..] => {
                Err(HashError::Malformed)
            }
            ["", "y" | "gy" | "7" | "sha1" | "md5", ..] => Err(HashError::Unsupported),
            [only] if only.starts_with('{') => Err(HashError::Unsupported),
            _ => Err(HashError::Unrecognised),
        }
    }

    fn argon2(text: &str) -> Parsed<Self> {
        let hash = phc::PasswordHash::new(text)
            .ok()
            .filter(|hash| hash.hash.as_ref().is_some_and(|output| is_usual_length(output.len())))
            .ok_or(HashError::Malformed)?;
        let params = argon2::Params::try_from(&hash).map_err(|_| HashError::Malformed)?;
        at_most(CostParameter::Memory, u64::from(params.m_cost()).div_ceil(1024), MAX_MEBIBYTES)?;
        at_most(CostParameter::Passes, params.t_cost().into(), MAX_PASSES)?;
        Ok(Self::Argon2(hash.into()))
    }

    fn scrypt(settings: &str, salt: &str, output: &str) -> Parsed<Self> {
        let (salt, output) = (decode(salt)?, decode_output(output)?);
        let (log_n, r) = (
            at_most(CostParameter::ScryptLn, setting(settings, "ln")?, 30)?,
            at_most(CostParameter::ScryptR, setting(settings, "r")?, 1024)?,
        );
        at_most(CostParameter::Memory, (u64::from(r) << log_n) / 8192, MAX_MEBIBYTES)?;
        let p = at_most(CostParameter::Passes, setting(settings, "p")?, MAX_PASSES)?;
        let params = scrypt::Params::new(log_n as u8, r, p).map_err(|_| HashError::Malformed)?;
        Ok(Self::Scrypt { params, salt, output })
    }

    fn pbkdf2(id: &str, rounds: &str, salt: Vec<u8>, output: &str) -> Parsed<Self> {
        let kdf: Kdf = match id.trim_start_matches("pbkdf2").trim_start_matches(['-', '_']) {
            "" | "sha1" => pbkdf2_hmac::<sha1::Sha1>,
            "sha224" => pbkdf2_hmac::<Sha224>,
            "sha256" => pbkdf2_hmac::<Sha256>,
            "sha384" => pbkdf2_hmac::<Sha384>,
            "sha512" => pbkdf2_hmac::<Sha512>,
            _ => return Err(HashError::UnsupportedDigest),
        };
        let output = decode_output(output)?;
        let rounds = at_most(
            CostParameter::Rounds,
            rounds.parse().or_else(|_| setting(rounds, "i"))?,
            MAX_ROUNDS,
        )?;
        Ok(Self::Pbkdf2 { kdf, rounds, salt, output })
    }

    pub(super) fn matches(&self, password: &str) -> bool {
        let bytes = password.as_bytes();
        // Digests are compared, so the time taken says nothing of the stored value.
        let derives = |output: &[u8], derive: &dyn Fn(&mut [u8])| {
            let mut derived = vec![0; output.len()];
            derive(&mut derived);
            Digest::of(hex::encode(derived)) == Digest::of(hex::encode(output))
        };
        match self {
            Self::Argon2(stored) => super::hash::argon2_with_settings_of(stored, password)
                .is_ok_and(|output| stored.hash == Some(output)),
            _ if bytes.len() > MAX_PASSWORD_BYTES => false,
            Self::Bcrypt(stored) => bcrypt::verify(bytes, stored).unwrap_or(false),
            Self::BcryptSha256 { salt, inner } => Hmac::<Sha256>::new_from_slice(salt.as_bytes())
                .is_ok_and(|mac| {
                    bcrypt::verify(
                        BASE64_STANDARD.encode(mac.chain_update(bytes).finalize().into_bytes()),
                        inner,
                    )
                    .unwrap_or(false)
                }),
            Self::ShaCrypt(stored) => {
                sha_crypt::ShaCrypt::default().verify_password(bytes, *stored).is_ok()
            }
            Self::Apr1(stored) => crypt3::crypt::apr1::verify(bytes, stored),
            Self::Md5Crypt(stored) => crypt3::crypt::md5::verify(bytes, stored),
            Self::Scrypt { params, salt, output } => {
                derives(output, &|out| scrypt::scrypt(bytes, salt, params, out).unwrap_or_default())
            }
            Self::Pbkdf2 { kdf, rounds, salt, output } => {
                derives(output, &|out| kdf(bytes, salt, *rounds, out))
            }
        }
    }
}

fn check_bcrypt(cost: &str, salt_and_output: &str) -> Parsed<()> {
    check_crypt_base64(salt_and_output, 53)?;
    let cost =
        cost.parse().ok().filter(|cost| (4..=31).contains(cost)).ok_or(HashError::Malformed)?;
    at_most(CostParameter::BcryptCost, cost, MAX_BCRYPT_COST).map(drop)
}

fn check_crypt_base64(text: &str, length: usize) -> Parsed<()> {
    let is_right = text.len() == length
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"./".contains(&byte));
    if is_right { Ok(()) } else { Err(HashError::Malformed) }
}

fn setting(settings: &str, name: &str) -> Parsed<u64> {
    settings
        .split(',')
        .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
        .ok_or(HashError::Malformed)
}

fn at_most(parameter: CostParameter, asked: u64, limit: u64) -> Parsed<u32> {
    u32::try_from(asked).ok().filter(|_| asked <= limit).ok_or_else(|| HashError::TooCostly {
        parameter,
        asked: asked.to_string(),
        limit,
    })
}

/// Base64 with or without padding, and with Passlib's `.` for `+`.
fn decode(text: &str) -> Parsed<Vec<u8>> {
    const LENIENT: GeneralPurpose = GeneralPurpose::new(
        &alphabet::STANDARD,
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
    );
    LENIENT.decode(text.replace('.', "+")).map_err(|_| HashError::Malformed)
}

fn decode_output(text: &str) -> Parsed<Vec<u8>> {
    Some(decode(text)?).filter(|output| is_usual_length(output.len())).ok_or(HashError::Malformed)
}

/// Whether tools produce hashes of this length. Any other length means a truncated hash.
fn is_usual_length(output_bytes: usize) -> bool {
    matches!(output_bytes, 16 | 20 | 24 | 28 | 32 | 48 | 64)
}
