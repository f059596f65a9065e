//! Speaks to sign-in providers. Nothing here runs at start-up, so one that is down delays only itself.

mod discovery;
mod email;
mod error;
mod github;
mod oidc;

use std::{collections::HashMap, sync::Arc, time::Duration};

use anyhow::{Context, ensure};
use app::web::{AuthorizationResponse, Providers};
use axum::body::{Body, Bytes, to_bytes};
use egress::{Endpoint, SsrfGuard};
use futures_util::future::BoxFuture;
use http::{Method, request::Parts};
use identity::{
    Error, Identity, Result, Secret,
    federation::{Claims, FlowSecrets, Provider},
};
use oauth2::{ClientId, ClientSecret, HttpRequest, HttpResponse, RedirectUrl};
use url::Url;

use crate::outbound;
pub use discovery::DISCOVERY_PATH;
use error::{Misconfiguration, ProviderError};
pub use github::GITHUB;

pub const GOOGLE: &str = "https://accounts.google.com";

const STEP_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_ANSWER_BYTES: usize = 1024 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    OpenIdConnect,
    /// OpenID Connect, with rules of its own for emails and prompts.
    Google,
    GitHub,
}

/// Doorward's registration at a provider.
#[derive(Clone, Debug)]
pub struct ClientSettings {
    pub name: String,
    pub kind: Kind,
    pub id: String,
    pub secret: Option<Secret>,
    /// Takes any email that the provider gives for verified.
    pub trust_email: bool,
}

pub struct Clients {
    identity: Arc<Identity>,
    by_name: HashMap<String, Client>,
}

struct Client {
    kind: Kind,
    provider: Provider,
    trust_email: bool,
    id: ClientId,
    secret: Option<ClientSecret>,
    redirect: RedirectUrl,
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
                redirect: RedirectUrl::new(identity.url(urls::ProviderCallback { name }))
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

    /// Runs `step` against a provider, in bounded time. The cause of a failure goes to the log.
    async fn talk<'a, T, F>(&'a self, name: &str, step: impl FnOnce(&'a Client) -> F) -> Result<T>
    where
        F: Future<Output = anyhow::Result<T>>,
    {
        let label = &self.identity.federation().provider(name)?.label;
        let client =
            self.by_name.get(name).ok_or_else(|| Error::internal("a provider has no client"))?;
        let outcome = tokio::time::timeout(STEP_TIMEOUT, step(client))
            .await
            .context("no answer in time")
            .flatten();
        outcome.map_err(|cause| {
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
        Box::pin(self.talk(name, move |client| async move {
            match client.kind {
                Kind::OpenIdConnect | Kind::Google => {
                    oidc::authorization_url(client, secrets, self.identity.now()).await
                }
                Kind::GitHub => github::authorization_url(client, secrets),
            }
        }))
    }

    fn claims<'a>(
        &'a self,
        name: &'a str,
        answer: &'a AuthorizationResponse,
        secrets: &'a FlowSecrets,
    ) -> BoxFuture<'a, Result<Claims>> {
        Box::pin(self.talk(name, move |client| async move {
            match client.kind {
                Kind::OpenIdConnect | Kind::Google => {
                    oidc::claims(client, answer, secrets, self.identity.now()).await
                }
                Kind::GitHub => github::claims(client, answer, secrets).await,
            }
        }))
    }
}

/// Names the cause when a provider answers by `form_post`, which would otherwise look like CSRF.
pub fn refuse_form_post(request: &Parts) -> Result<()> {
    if request.method == Method::POST && urls::ProviderCallback::matches(request.uri.path()) {
        return Err(ProviderError::FormPost.into());
    }
    Ok(())
}

pub fn has_host(issuer: &str, host: &str) -> bool {
    Url::parse(issuer).is_ok_and(|url| url.host_str() == Some(host))
}

/// A secret may travel in the clear only where it does not leave the machine.
pub fn is_private_enough(url: &Url) -> bool {
    let is_loopback = match url.host() {
        Some(url::Host::Domain(name)) => egress::is_localhost(name),
        Some(url::Host::Ipv4(address)) => address.is_loopback(),
        Some(url::Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    };
    url.scheme() == "https" || (url.scheme() == "http" && is_loopback)
}

/// The HTTP client of the OAuth libraries. The operator chose the provider, so it may be on a private network.
fn fetch(request: HttpRequest) -> BoxFuture<'static, std::io::Result<HttpResponse>> {
    let exchange = async move {
        let url: Url = request.uri().to_string().parse()?;
        ensure!(is_private_enough(&url), "{} is not on HTTPS", url.origin().ascii_serialization());
        let endpoint = Endpoint::from_url(&url).context("a URL has no host")?;
        let stream = SsrfGuard::allowing(endpoint.clone()).connect(&endpoint).await?;
        let (head, body) =
            outbound::send(stream, &url, request.map(Bytes::from)).await?.into_parts();
        Ok(HttpResponse::from_parts(
            head,
            to_bytes(Body::new(body), MAX_ANSWER_BYTES).await?.into(),
        ))
    };
    Box::pin(async {
        exchange.await.map_err(|error: anyhow::Error| std::io::Error::other(error.to_string()))
    })
}
