//! A passkey in software, whose counter and flags a test can set.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use ciborium::{Value as Cbor, cbor};
use doorward_identity::{Result, Secret, passkey::Challenge};
use p256::ecdsa::{Signature, SigningKey, signature::Signer};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::test_env::{Browser, ORIGIN};

#[derive(Clone)]
pub struct Authenticator {
    key: SigningKey,
    id: Vec<u8>,
    pub user_handle: Value,
    pub counter: u32,
    pub is_synced: bool,
    pub origin: &'static str,
}

impl Authenticator {
    pub fn new(counter: u32, is_synced: bool) -> Self {
        let seed = Sha256::digest(Secret::random().unwrap().expose());
        let key = SigningKey::from_slice(&seed).unwrap();
        Self {
            key,
            id: Sha256::digest(seed).to_vec(),
            user_handle: Value::Null,
            counter,
            is_synced,
            origin: ORIGIN,
        }
    }

    pub async fn enrol(&mut self, browser: &Browser) -> Result<()> {
        let caller = browser.caller().await;
        let challenge = browser.env.passkeys().start_enrolment(&caller, "Phone").await?;
        let answer = self.attest(&challenge);
        browser.env.passkeys().finish_enrolment(&caller, &challenge.ceremony, &answer).await
    }

    /// The answer to an enrolment's challenge.
    pub fn attest(&mut self, Challenge { options, .. }: &Challenge) -> String {
        assert_eq!(options["authenticatorSelection"]["residentKey"], "required");
        self.user_handle = options["user"]["id"].clone();

        let point = self.key.verifying_key().to_sec1_bytes();
        let (x, y) = (Cbor::Bytes(point[1..33].to_vec()), Cbor::Bytes(point[33..].to_vec()));
        let public_key = to_cbor(&cbor!({ 1 => 2, 3 => -7, -1 => 1, -2 => x, -3 => y }).unwrap());
        let data = [&self.data(0x40)[..], &[0; 16], &[0, 32], &self.id, &public_key].concat();
        let attestation = to_cbor(
            &cbor!({ "fmt" => "none", "attStmt" => {}, "authData" => Cbor::Bytes(data) }).unwrap(),
        );
        self.credential(json!({
            "clientDataJSON": base64(self.client_data("webauthn.create", options)),
            "attestationObject": base64(attestation),
            "transports": ["internal", "hybrid"],
        }))
    }

    pub fn answer(&self, challenge: &Challenge) -> String {
        let (client_data, data) =
            (self.client_data("webauthn.get", &challenge.options), self.data(0));
        let signature: Signature =
            self.key.sign(&[&data[..], &Sha256::digest(&client_data)].concat());
        self.credential(json!({
            "clientDataJSON": base64(client_data),
            "authenticatorData": base64(data),
            "signature": base64(signature.to_der()),
            "userHandle": self.user_handle,
        }))
    }

    pub async fn sign_in(&self, browser: &mut Browser) -> Result<()> {
        let caller = browser.caller().await;
        let challenge = browser.env.passkeys().start_sign_in(&caller, false).await?;
        let signed_in = browser
            .env
            .passkeys()
            .finish_sign_in(&caller, &challenge.ceremony, &self.answer(&challenge))
            .await?;
        browser.store_session(signed_in).await;
        Ok(())
    }

    fn data(&self, extra_flags: u8) -> Vec<u8> {
        let flags = 0x05 | extra_flags | if self.is_synced { 0x18 } else { 0 };
        [&Sha256::digest("door.test")[..], &[flags], &self.counter.to_be_bytes()].concat()
    }

    fn client_data(&self, kind: &str, options: &Value) -> String {
        json!({ "type": kind, "challenge": options["challenge"], "origin": self.origin })
            .to_string()
    }

    fn credential(&self, response: Value) -> String {
        json!({ "id": base64(&self.id), "rawId": base64(&self.id), "type": "public-key", "response": response }).to_string()
    }
}

fn base64(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

fn to_cbor(value: &Cbor) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).unwrap();
    bytes
}
