//! VAPID (RFC 8292): the key by which a push service knows that a message is from the server that
//! the browser subscribed to.

use std::time::Duration;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use p256::ecdsa::{Signature, SigningKey, signature::Signer};
use secrecy::zeroize::Zeroizing;
use serde_json::{Value, json};
use url::Url;

use super::encryption::{generate_key, uncompressed};
use crate::{Error, Id, Result, Secret, features::Push, vault::SealedColumn};

/// Long enough for a clock that is hours off. The RFC allows a day.
const TOKEN_TTL: Duration = Duration::from_hours(12);

impl Push<'_> {
    /// Creates the key unless there is one. It never changes, since subscriptions are bound to it.
    pub async fn ensure_key(self) -> Result<()> {
        let mut change = self.identity.change().await?;
        if sqlx::query("SELECT id FROM push_keys").fetch_optional(change.db()).await?.is_none() {
            let (id, key) = (Id::random(), generate_key()?);
            let private_key = Zeroizing::new(key.to_bytes().to_vec());
            sqlx::query(
                "INSERT INTO push_keys (id, public_key, sealed_private_key) VALUES ($1, $2, $3)",
            )
            .bind(id)
            .bind(BASE64_URL_SAFE_NO_PAD.encode(uncompressed(&key.public_key())))
            .bind(change.seal(SealedColumn::PushKey, id, &private_key).await?)
            .execute(change.db())
            .await?;
        }
        change.commit_without_event().await
    }

    /// A browser's `applicationServerKey`, in base64url.
    pub async fn public_key(self) -> Result<Option<String>> {
        let query = sqlx::query_scalar("SELECT public_key FROM push_keys");
        Ok(query.fetch_optional(&self.identity.store.pool).await?)
    }

    /// The `Authorization` header for a request to `endpoint`.
    pub(super) async fn authorization(self, endpoint: &Url) -> Result<Secret> {
        let (id, public_key, sealed): (Id, String, Vec<u8>) =
            sqlx::query_as("SELECT id, public_key, sealed_private_key FROM push_keys")
                .fetch_one(&self.identity.store.pool)
                .await?;
        let key = self.identity.vault().unseal(SealedColumn::PushKey, id, &sealed)?;
        let key = SigningKey::from_slice(&key).map_err(Error::internal)?;

        let encode = |part: Value| BASE64_URL_SAFE_NO_PAD.encode(part.to_string());
        let header = encode(json!({ "typ": "JWT", "alg": "ES256" }));
        let claims = encode(json!({
            "aud": endpoint.origin().ascii_serialization(),
            "exp": (self.identity.now() + TOKEN_TTL).0 / 1000,
            // The contact must be a `mailto:` or an `https:` URL.
            "sub": format!("https://{}", self.identity.policy.url.authority()),
        }));
        let signature: Signature = key.sign(format!("{header}.{claims}").as_bytes());
        let signature = BASE64_URL_SAFE_NO_PAD.encode(signature.to_bytes());
        Ok(format!("vapid t={header}.{claims}.{signature}, k={public_key}").into())
    }
}
