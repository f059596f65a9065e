//! OpenID Connect Discovery: a provider's endpoints and keys, fetched at first use.

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result, ensure};
use http::{Request, header::ACCEPT};
use identity::Timestamp;
use openidconnect::{AdditionalProviderMetadata, ProviderMetadata, core::*};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::{Misconfiguration, has_host, http_client::fetch};

pub const DISCOVERY_PATH: &str = "/.well-known/openid-configuration";
const DISCOVERY_TTL: Duration = Duration::from_hours(1);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ExtraMetadata {
    /// RFC 9207: whether the authorization response has an `iss` parameter.
    #[serde(default)]
    pub authorization_response_iss_parameter_supported: bool,
}

impl AdditionalProviderMetadata for ExtraMetadata {}

pub(super) type Metadata = ProviderMetadata<
    ExtraMetadata,
    CoreAuthDisplay,
    CoreClientAuthMethod,
    CoreClaimName,
    CoreClaimType,
    CoreGrantType,
    CoreJweContentEncryptionAlgorithm,
    CoreJweKeyManagementAlgorithm,
    CoreJsonWebKey,
    CoreResponseMode,
    CoreResponseType,
    CoreSubjectIdentifierType,
>;

/// A provider's metadata, and when it was fetched.
#[derive(Default)]
pub(super) struct Cache(Mutex<Option<(Timestamp, Arc<Metadata>)>>);

impl Cache {
    pub async fn get(&self, issuer: &str, now: Timestamp) -> Result<Arc<Metadata>> {
        let cached = self.0.lock().clone();
        match cached {
            Some((fetched_at, metadata)) if now.since(fetched_at) < DISCOVERY_TTL => Ok(metadata),
            _ => self.refresh(issuer, now).await,
        }
    }

    pub async fn refresh(&self, issuer: &str, now: Timestamp) -> Result<Arc<Metadata>> {
        let metadata = Arc::new(discover(issuer).await?);
        *self.0.lock() = Some((now, Arc::clone(&metadata)));
        Ok(metadata)
    }
}

async fn discover(issuer: &str) -> Result<Metadata> {
    check_supported(issuer)?;
    let url = url::Url::parse(&format!("{}{DISCOVERY_PATH}", trim_trailing_slash(issuer)))?;
    let request = Request::get(url.as_str()).header(ACCEPT, "application/json");
    let response = fetch(request.body(Vec::new())?).await?;
    ensure!(response.status().is_success(), "{url} answered {}", response.status());
    let metadata: Metadata = serde_path_to_error::deserialize(
        &mut serde_json::Deserializer::from_slice(response.body()),
    )
    .with_context(|| format!("{url} is no discovery document"))?;
    check_issuer(issuer, metadata.issuer())?;
    let keys = CoreJsonWebKeySet::fetch_async(metadata.jwks_uri(), &fetch).await?;
    Ok(metadata.set_jwks(keys))
}

fn check_supported(issuer: &str) -> Result<(), Misconfiguration> {
    if has_host(issuer, "appleid.apple.com") {
        return Err(Misconfiguration::Apple);
    }
    Ok(())
}

/// A trailing slash is ignored, because both spellings have the same discovery URL.
fn check_issuer(configured: &str, announced: &str) -> Result<(), Misconfiguration> {
    if trim_trailing_slash(configured) == trim_trailing_slash(announced) {
        Ok(())
    } else if announced.contains("{tenantid}") {
        Err(Misconfiguration::EntraMultiTenant)
    } else {
        Err(Misconfiguration::IssuerMismatch {
            announced: format!("{announced:.200}"),
            configured: configured.to_owned(),
        })
    }
}

fn trim_trailing_slash(issuer: &str) -> &str {
    issuer.strip_suffix('/').unwrap_or(issuer)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn issuers_may_differ_only_by_a_trailing_slash() {
        for (configured, announced, is_same) in [
            ("https://id.test/o/app", "https://id.test/o/app/", true),
            ("https://id.test/", "https://id.test", true),
            ("https://id.test/o/app", "https://id.test/o/app//", false),
            ("https://id.test/o/app", "https://id.test/o/app2", false),
            ("https://id.test/o/app", "https://id.test/", false),
            ("https://id.test", "http://id.test", false),
        ] {
            assert_eq!(check_issuer(configured, announced).is_ok(), is_same, "{announced}");
        }
    }

    #[test]
    fn apple_is_refused_with_its_own_error() {
        let refusal = check_supported("https://appleid.apple.com/");
        assert!(refusal.is_err_and(|cause| cause.to_string().contains("Apple is not supported")));
        assert!(check_supported("https://id.test/appleid.apple.com").is_ok());
    }
}
