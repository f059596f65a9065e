//! Where a browser's messages go, and the keys that they are encrypted to.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use egress::{Endpoint, SsrfGuard};
use p256::PublicKey;
use serde::Deserialize;
use url::Url;

use super::{PushError, encryption::Recipient};
use crate::{Result, Secret};

const MAX_BYTES: usize = 4096;

/// It has no `Debug`, since the URL's path is a secret.
pub(super) struct Address {
    pub url: Url,
    pub endpoint: Endpoint,
    pub recipient: Recipient,
}

/// What `PushSubscription.toJSON()` gives.
#[derive(Deserialize)]
struct SubscriptionJson {
    endpoint: Secret,
    keys: Keys,
}

#[derive(Deserialize)]
struct Keys {
    p256dh: Secret,
    auth: Secret,
}

impl Address {
    pub fn parse(json: &Secret) -> Result<Self> {
        if json.expose().len() > MAX_BYTES {
            return Err(PushError::TooLarge { max_bytes: MAX_BYTES }.into());
        }
        let SubscriptionJson { endpoint, keys } =
            serde_json::from_str(json.expose()).map_err(|_| PushError::Malformed)?;
        // A name and password in the URL would take the place of the VAPID header.
        let url = Url::parse(endpoint.expose())
            .ok()
            .filter(|url| matches!(url.scheme(), "https" | "http"))
            .filter(|url| url.username().is_empty() && url.password().is_none())
            .ok_or(PushError::InvalidEndpoint)?;
        Ok(Self {
            endpoint: Endpoint::from_url(&url).ok_or(PushError::InvalidEndpoint)?,
            recipient: keys.decode().ok_or(PushError::InvalidKeys)?,
            url,
        })
    }

    /// Refuses what the guard is certain to refuse. A name is checked again as it is resolved.
    pub fn require_permitted(&self, guard: &SsrfGuard) -> Result<()> {
        let endpoint = self.endpoint.clone();
        if guard.is_allowlisted(&endpoint) {
            Ok(())
        } else if guard.is_allowlist_only || guard.refuses_without_lookup(&endpoint) {
            Err(PushError::EndpointRefused { endpoint }.into())
        } else if self.url.scheme() != "https" {
            Err(PushError::HttpsRequired { endpoint }.into())
        } else {
            Ok(())
        }
    }
}

impl Keys {
    fn decode(&self) -> Option<Recipient> {
        let bytes =
            |key: &Secret| BASE64_URL_SAFE_NO_PAD.decode(key.expose().trim_end_matches('=')).ok();
        Some(Recipient {
            public_key: PublicKey::from_sec1_bytes(&bytes(&self.p256dh)?).ok()?,
            auth_secret: bytes(&self.auth)?.try_into().ok()?,
        })
    }
}
