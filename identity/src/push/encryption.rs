//! Message encryption for Web Push (RFC 8291): one `aes128gcm` record (RFC 8188) that only the
//! subscribed browser can read.

use aes_gcm::{Aes128Gcm, KeyInit, aead::Aead};
use hkdf::Hkdf;
use p256::{PublicKey, SecretKey, elliptic_curve::sec1::ToSec1Point};
use sha2::Sha256;

use crate::{Error, Result, secret::random_bytes};

/// Every push service accepts a body of this size.
const RECORD_SIZE: u32 = 4096;
const LAST_RECORD_DELIMITER: u8 = 2;
const PUBLIC_KEY_BYTES: u8 = 65;

pub(super) struct Recipient {
    pub public_key: PublicKey,
    pub auth_secret: [u8; 16],
}

impl Recipient {
    /// The body of a push request.
    pub fn encrypt(&self, plain: &[u8]) -> Result<Vec<u8>> {
        self.encrypt_with(&generate_key()?, random_bytes()?, plain)
    }

    /// Neither `sender` nor `salt` may be used twice.
    fn encrypt_with(&self, sender: &SecretKey, salt: [u8; 16], plain: &[u8]) -> Result<Vec<u8>> {
        let sender_public = uncompressed(&sender.public_key());
        let key_info =
            [&b"WebPush: info\0"[..], &uncompressed(&self.public_key), &sender_public].concat();
        let shared = sender.diffie_hellman(&self.public_key);
        let ikm: [u8; 32] = derive(&self.auth_secret, shared.raw_secret_bytes(), &key_info)?;
        let key: [u8; 16] = derive(&salt, &ikm, b"Content-Encoding: aes128gcm\0")?;
        let nonce: [u8; 12] = derive(&salt, &ikm, b"Content-Encoding: nonce\0")?;

        let record = Aes128Gcm::new(&key.into())
            .encrypt(&nonce.into(), &[plain, &[LAST_RECORD_DELIMITER]].concat()[..])
            .map_err(Error::internal)?;
        Ok([&salt[..], &RECORD_SIZE.to_be_bytes(), &[PUBLIC_KEY_BYTES], &sender_public, &record]
            .concat())
    }
}

pub(super) fn generate_key() -> Result<SecretKey> {
    loop {
        // About one value in four billion is not below the curve's order.
        if let Ok(key) = SecretKey::from_slice(&random_bytes::<32>()?) {
            return Ok(key);
        }
    }
}

/// The form that Web Push uses for every public key.
pub(super) fn uncompressed(key: &PublicKey) -> Vec<u8> {
    key.to_sec1_point(false).as_bytes().to_vec()
}

fn derive<const N: usize>(salt: &[u8], secret: &[u8], info: &[u8]) -> Result<[u8; N]> {
    let mut output = [0; N];
    Hkdf::<Sha256>::new(Some(salt), secret).expand(info, &mut output).map_err(Error::internal)?;
    Ok(output)
}

#[cfg(test)]
mod tests {
    use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};

    use super::*;

    fn bytes(text: &str) -> Vec<u8> {
        BASE64_URL_SAFE_NO_PAD.decode(text).unwrap()
    }

    fn recipient() -> Recipient {
        let public_key = "BCVxsr7N_eNgVRqvHtD0zTZsEc6-VV-JvLexhqUzORcxaOzi6-AYWXvTBHm4bjyPjs7Vd8pZ\
                          GH6SRpkNtoIAiw4";
        Recipient {
            public_key: PublicKey::from_sec1_bytes(&bytes(public_key)).unwrap(),
            auth_secret: bytes("BTBZMqHH6r4Tts7J_aSIgg").try_into().unwrap(),
        }
    }

    #[test]
    fn the_example_of_rfc_8291_is_reproduced() {
        let sender = bytes("yfWPiYE-n46HLnH0KqZOF1fJJU3MYrct3AELtAQ-oRw");
        let body = recipient().encrypt_with(
            &SecretKey::from_slice(&sender).unwrap(),
            bytes("DGv6ra1nlYgDCS1FRnbzlw").try_into().unwrap(),
            b"When I grow up, I want to be a watermelon",
        );
        assert_eq!(
            BASE64_URL_SAFE_NO_PAD.encode(body.unwrap()),
            "DGv6ra1nlYgDCS1FRnbzlwAAEABBBP4z9KsN6nGRTbVYI_c7VJSPQTBtkgcy27mlmlMoZIIgDll6e3vCYLocIn\
             mYWAmS6TlzAC8wEqKK6PBru3jl7A_yl95bQpu6cVPTpK4Mqgkf1CXztLVBSt2Ks3oZwbuwXPXLWyouBWLVWGNW\
             QexSgSxsj_Qulcy4a-fN"
        );
    }

    #[test]
    fn each_message_has_its_own_salt_and_key() {
        let [first, second] = [(); 2].map(|()| recipient().encrypt(b"same").unwrap());
        assert_ne!(first[..16], second[..16]);
        assert_ne!(first[21..86], second[21..86]);
    }
}
