//! The proxy that a profile's traffic leaves through.

use percent_encoding::percent_decode_str;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;

use super::ProfileError;
use crate::{Result, Secret, features::Profiles};

/// RFC 1929's limit.
const MAX_CREDENTIAL_BYTES: usize = 255;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Proxy {
    /// `http://host:port` or `socks5://host:port`.
    pub server: String,
    pub username: Option<String>,
    #[serde(default)]
    pub has_password: bool,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a URL, or an object with server, username and password")]
pub enum ProxyRequest {
    /// With the credentials in it, if there are any.
    Url(Secret),
    Parts {
        #[serde(alias = "url")]
        server: Secret,
        username: Option<String>,
        /// If an update omits it, it is kept, unless the server or the username changes.
        password: Option<Secret>,
    },
}

impl Proxy {
    pub fn url(&self) -> Result<(Url, egress::Endpoint)> {
        parse(&self.server)
    }
}

fn parse(text: &str) -> Result<(Url, egress::Endpoint)> {
    let url = Url::parse(text.trim()).ok().filter(|url| matches!(url.scheme(), "http" | "socks5"));
    url.and_then(|url| Some((url.clone(), egress::Endpoint::from_url(&url)?)))
        .ok_or_else(|| ProfileError::InvalidProxy.into())
}

impl Profiles<'_> {
    pub(super) fn checked_proxy(
        self,
        request: Option<ProxyRequest>,
    ) -> Result<(Option<Proxy>, Option<Secret>)> {
        let (server, username, password) = match request {
            None => return Ok((None, None)),
            Some(ProxyRequest::Url(server)) => (server, None, None),
            Some(ProxyRequest::Parts { server, username, password }) => {
                (server, username, password)
            }
        };
        let (url, endpoint) = parse(server.expose())?;
        if self.identity.policy.egress.refuses_without_lookup(&endpoint) {
            return Err(ProfileError::PrivateProxy { endpoint }.into());
        }
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let username = Some(username.unwrap_or_else(|| decoded(url.username())))
            .filter(|name| !name.is_empty());
        let password = password
            .or_else(|| url.password().map(|password| decoded(password).into()))
            .filter(|password| !password.expose().is_empty());
        if username
            .as_deref()
            .into_iter()
            .chain(password.as_ref().map(Secret::expose))
            .any(|text| text.len() > MAX_CREDENTIAL_BYTES)
        {
            return Err(
                ProfileError::ProxyCredentialsTooLong { max_bytes: MAX_CREDENTIAL_BYTES }.into()
            );
        }
        let server = format!("{}://{endpoint}", url.scheme());
        Ok((Some(Proxy { server, username, has_password: password.is_some() }), password))
    }
}
