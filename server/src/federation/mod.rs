//! The OAuth and OpenID Connect client, for signing in through an external provider.
//!
//! Nothing here runs at start-up, so a provider that is down delays only its own sign-ins.

mod discovery;
mod email;
mod error;
mod github;
mod http_client;
mod oidc;

use std::{collections::HashMap, sync::Arc, time::Duration};

use anyhow::Context;
use app::web::{AuthorizationResponse, Providers};
use futures_util::future::BoxFuture;
use http::{Method, request::Parts};
use identity::{
    Error, Identity, Result, Secret,
    federation::{Claims, FlowSecrets, Provider},
};
use oauth2::{ClientId, ClientSecret, RedirectUrl};
use url::Url;

pub use discovery::DISCOVERY_PATH;
use error::{Misconfiguration, ProviderError};
pub use github::GITHUB;
pub use http_client::is_https_or_loopback;

pub const GOOGLE: &str = "https://accounts.google.com";

const STEP_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProviderKind {
    OpenIdConnect,
    /// OpenID Connect, with rules of its own for emails and prompts.
    Google,
    GitHub,
}

/// Doorward's registration at a provider.
#[derive(Clone, Debug)]
pub struct ClientSettings {
    pub name: String,
    pub kind: ProviderKind,
    pub id: String,
    pub secret: Option<Secret>,
    /// Whether to treat every email from this provider as verified.
    pub trust_email: bool,
}

pub struct Clients {
    identity: Arc<Identity>,
    by_name: HashMap<String, Client>,
}

struct Client {
    kind: ProviderKind,
    provider: Provider,
    trust_email: bool,
    id: ClientId,
    secret: Option<ClientSecret>,
    redirect_uri: RedirectUrl,
    discovery: discovery::Cache,
}

impl Clients {
    pub fn new(identity: &Arc<Identity>, settings: &[ClientSettings]) -> Result<Self> {
        let client = |ClientSettings { name, kind, id, secret, trust_email }: &ClientSettings| {
            let client = Client {
                kind: *kind,
                provider: identity.federation().provider(name)?.clone(),
                trust_email: *trust_email,
                id: ClientId::new(id.clone()),
                secret: secret.as_ref().map(|secret| ClientSecret::new(secret.expose().to_owned())),
                redirect_uri: RedirectUrl::new(identity.url(urls::ProviderCallback { name }))
                    .map_err(Error::internal)?,
                discovery: discovery::Cache::default(),
            };
            Ok((name.clone(), client))
        };
        Ok(Self {
            identity: Arc::clone(identity),
            by_name: settings.iter().map(client).collect::<Result<_>>()?,
        })
    }

    /// Runs `step` with the named provider's client, under a timeout. Logs the cause of a failure.
    async fn with_client<'a, T, F>(
        &'a self,
        name: &str,
        step: impl FnOnce(&'a Client) -> F,
    ) -> Result<T>
    where
        F: Future<Output = anyhow::Result<T>>,
    {
        let label = &self.identity.federation().provider(name)?.label;
        let client =
            self.by_name.get(name).ok_or_else(|| Error::internal("a provider has no client"))?;
        let result = tokio::time::timeout(STEP_TIMEOUT, step(client))
            .await
            .context("no answer in time")
            .flatten();
        result.map_err(|cause| {
            tracing::warn!(
                provider = name,
                cause = format!("{cause:#}"),
                "signing in through a provider failed"
            );
            let provider = label.clone();
            match cause.downcast::<Misconfiguration>() {
                Ok(cause) => ProviderError::Misconfigured { provider, cause }.into(),
                Err(_) => ProviderError::Unreachable { provider }.into(),
            }
        })
    }
}

impl Providers for Clients {
    fn authorization_url<'a>(
        &'a self,
        name: &'a str,
        secrets: &'a FlowSecrets,
    ) -> BoxFuture<'a, Result<Url>> {
        Box::pin(self.with_client(name, move |client| async move {
            match client.kind {
                ProviderKind::OpenIdConnect | ProviderKind::Google => {
                    oidc::authorization_url(client, secrets, self.identity.now()).await
                }
                ProviderKind::GitHub => github::authorization_url(client, secrets),
            }
        }))
    }

    fn claims<'a>(
        &'a self,
        name: &'a str,
        response: &'a AuthorizationResponse,
        secrets: &'a FlowSecrets,
    ) -> BoxFuture<'a, Result<Claims>> {
        Box::pin(self.with_client(name, move |client| async move {
            match client.kind {
                ProviderKind::OpenIdConnect | ProviderKind::Google => {
                    oidc::claims(client, response, secrets, self.identity.now()).await
                }
                ProviderKind::GitHub => github::claims(client, response, secrets).await,
            }
        }))
    }
}

/// Refuses a callback sent with `response_mode=form_post`. Without this, it would be reported as a
/// CSRF failure.
pub fn refuse_form_post(request: &Parts) -> Result<()> {
    if request.method == Method::POST && urls::ProviderCallback::matches(request.uri.path()) {
        return Err(ProviderError::FormPost.into());
    }
    Ok(())
}

pub fn has_host(issuer: &str, host: &str) -> bool {
    Url::parse(issuer).is_ok_and(|url| url.host_str() == Some(host))
}
