//! The OAuth authorization code flow: the redirect to a provider, and its callback.

use std::{sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};

use super::{Claims, FederationError, Provider};
use crate::{
    Caller, Digest, Error, Result, Secret,
    access::Operation,
    audit::{Action, Event},
    features::Federation,
    second_factor::SignInProgress,
    session::Factor,
    ticket::{Issuer, Ticket},
};

pub const FLOW_TTL: Duration = Duration::from_mins(15);

#[derive(Serialize, Deserialize)]
struct OAuthFlow {
    provider: String,
    binding_digest: String,
    next: String,
    /// The digest of the session cookie, since a `SameSite=Strict` cookie is not sent to the
    /// callback.
    cookie: Option<[u8; 32]>,
    is_to_link: bool,
}

impl Ticket for OAuthFlow {
    const KIND: &'static str = "provider";
    const TTL: Duration = FLOW_TTL;
    const ISSUER: Issuer = Issuer::Anyone { max_per_holder: 64 };
}

pub struct AuthorizationRequest<'a> {
    pub provider: &'a Provider,
    /// The value of a cookie that only this browser has.
    pub binding: &'a Secret,
    pub next: String,
    /// Links the provider to the caller's account, rather than signing in.
    pub is_to_link: bool,
}

/// The secrets that tie the provider's response to one flow. The nonce and the PKCE verifier are
/// derived from the browser's binding, so the database holds neither.
pub struct FlowSecrets {
    pub state: Secret,
    pub nonce: Secret,
    pub pkce_verifier: Secret,
    /// Set for reauthentication, where the provider must not reuse its own session.
    pub must_be_fresh: bool,
}

impl FlowSecrets {
    fn new(state: Secret, binding: &Secret, must_be_fresh: bool) -> Self {
        let derive = |purpose: &str| {
            Digest::scoped(&format!("{purpose} {}", state.expose()), binding.expose())
                .to_hex()
                .into()
        };
        Self { nonce: derive("nonce"), pkce_verifier: derive("pkce"), state, must_be_fresh }
    }
}

/// A callback whose `state` matches a flow that this browser started.
pub struct OAuthCallback<'a> {
    pub secrets: FlowSecrets,
    pub next: String,
    provider: &'a Provider,
    caller: Caller,
    is_to_link: bool,
}

pub enum CallbackOutcome {
    Linked,
    SigningIn(SignInProgress),
}

impl Federation<'_> {
    pub async fn start_flow(
        self,
        caller: &Caller,
        request: AuthorizationRequest<'_>,
    ) -> Result<FlowSecrets> {
        let AuthorizationRequest { provider, binding, next, is_to_link } = request;
        let mut change = self.identity.change().await?;
        if is_to_link {
            change.authorize(caller, Operation::LinkProvider).await?;
        }
        let cookie = caller.person().ok().and_then(|(_, session)| Some(session.cookie?.0));
        let flow = OAuthFlow {
            provider: provider.name.clone(),
            binding_digest: binding.digest().to_hex(),
            next,
            cookie,
            is_to_link,
        };
        let state = change.issue(caller, flow).await?;
        change.commit_without_event().await?;
        Ok(FlowSecrets::new(state, binding, cookie.is_some() && !is_to_link))
    }

    /// Redeems `state`, and checks that it was issued to this browser for this provider.
    pub async fn redeem_state<'a>(
        self,
        caller: &Caller,
        provider: &'a Provider,
        state: Secret,
        binding: Option<&Secret>,
    ) -> Result<OAuthCallback<'a>> {
        let found = self.identity.tickets().redeem::<OAuthFlow>(&state).await?.zip(binding);
        let Some((flow, binding)) = found.filter(|(flow, binding)| {
            flow.provider == provider.name && flow.binding_digest == binding.digest().to_hex()
        }) else {
            let error = FederationError::InvalidState.into();
            return Err(self.record_failure(caller, provider, error).await);
        };
        let grant = match flow.cookie {
            Some(cookie) => self
                .identity
                .sessions()
                .load(Digest(cookie))
                .await?
                .filter(|grant| self.identity.now() < self.identity.grants().expiry(grant)),
            None => None,
        };
        let caller = Caller::remote(
            caller.source.clone(),
            grant.map(Arc::new).or_else(|| caller.grant().filter(|_| !flow.is_to_link).cloned()),
        );
        Ok(OAuthCallback {
            secrets: FlowSecrets::new(state, binding, flow.cookie.is_some() && !flow.is_to_link),
            next: flow.next,
            provider,
            caller,
            is_to_link: flow.is_to_link,
        })
    }

    /// Signs in or links with the provider's claims, or audits the failure.
    pub async fn finish_flow(
        self,
        callback: &OAuthCallback<'_>,
        claims: Result<Claims>,
    ) -> Result<CallbackOutcome> {
        let OAuthCallback { provider, caller, is_to_link, .. } = callback;
        let finish = async {
            let claims = claims?;
            if claims.subject.is_empty()
                || claims.subject.len() > 255
                || claims.subject.contains(char::is_control)
            {
                return Err(
                    FederationError::InvalidSubject { provider: provider.label.clone() }.into()
                );
            }
            let mut change = self.identity.change().await?;
            if *is_to_link {
                let caller = &change.authorize(caller, Operation::LinkProvider).await?;
                change.link(caller, caller.person()?.0, provider, &claims).await?;
                return change.commit_without_event().await.map(|()| CallbackOutcome::Linked);
            }
            let account = match change.linked_account(provider, &claims).await? {
                Some(account) => account,
                None => change.create_federated_account(caller, provider, &claims).await?,
            };
            change
                .first_factor_proven(caller, &account, Factor::Provider)
                .await
                .map(CallbackOutcome::SigningIn)
        };
        match finish.await {
            Ok(outcome) => Ok(outcome),
            Err(error) => Err(self.record_failure(caller, provider, error).await),
        }
    }

    async fn record_failure(self, caller: &Caller, provider: &Provider, error: Error) -> Error {
        let event = Event::new(Action::SignIn)
            .with("method", "provider")
            .with("provider", provider.name.as_str());
        self.identity
            .audit()
            .record_failure(caller, event.with("reason", error.to_string()), error)
            .await
    }
}
