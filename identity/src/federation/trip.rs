//! A browser's trip to a provider and back.

use std::{sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};

use super::{Claims, Provider};
use crate::{
    Caller, Digest, Error, ErrorCode, Result, Secret,
    access::Operation,
    audit::{Action, Event},
    features::Federation,
    second_factor::Progress,
    session::Factor,
    ticket::{Issuer, Ticket},
};

pub const TRIP_LIFE: Duration = Duration::from_mins(15);

#[derive(Serialize, Deserialize)]
struct Trip {
    provider: String,
    binding_digest: String,
    next: String,
    /// The session cookie's digest, as a `Strict` cookie does not come back with the browser.
    cookie: Option<[u8; 32]>,
    is_to_link: bool,
}

impl Ticket for Trip {
    const KIND: &'static str = "provider";
    const LIFE: Duration = TRIP_LIFE;
    const ISSUER: Issuer = Issuer::Anyone { keeps: 64 };
}

pub struct Departure<'a> {
    pub provider: &'a Provider,
    /// The value of a cookie that only this browser has.
    pub binding: &'a Secret,
    pub next: String,
    /// Links the provider to the caller's account, rather than signing in.
    pub is_to_link: bool,
}

/// What ties the provider's answer to one trip. The nonce and the verifier are made from the
/// browser's binding, so the database holds neither.
pub struct Proofs {
    pub state: Secret,
    pub nonce: Secret,
    pub pkce_verifier: Secret,
    /// Set when someone confirms that it is them: the provider must not answer from its own session.
    pub must_be_fresh: bool,
}

impl Proofs {
    fn new(state: Secret, binding: &Secret, must_be_fresh: bool) -> Self {
        let derive = |purpose: &str| {
            Digest::within(&format!("{purpose} {}", state.expose()), binding.expose())
                .to_hex()
                .into()
        };
        Self { nonce: derive("nonce"), pkce_verifier: derive("pkce"), state, must_be_fresh }
    }
}

/// A browser that has come back from the trip that it left on.
pub struct Return<'a> {
    pub proofs: Proofs,
    pub next: String,
    provider: &'a Provider,
    caller: Caller,
    is_to_link: bool,
}

pub enum Arrived {
    Linked,
    SigningIn(Progress),
}

impl Federation<'_> {
    pub async fn start_flow(self, caller: &Caller, departure: Departure<'_>) -> Result<Proofs> {
        let Departure { provider, binding, next, is_to_link } = departure;
        let mut change = self.identity.change().await?;
        if is_to_link {
            change.authorize(caller, Operation::LinkProvider).await?;
        }
        let cookie = caller.person().ok().and_then(|(_, session)| Some(session.cookie?.0));
        let trip = Trip {
            provider: provider.name.clone(),
            binding_digest: binding.digest().to_hex(),
            next,
            cookie,
            is_to_link,
        };
        let state = change.issue(caller, trip).await?;
        change.commit_bookkeeping().await?;
        Ok(Proofs::new(state, binding, cookie.is_some() && !is_to_link))
    }

    /// Spends `state`, and checks that it is this browser's, for this provider.
    pub async fn redeem_state<'a>(
        self,
        caller: &Caller,
        provider: &'a Provider,
        state: Secret,
        binding: Option<&Secret>,
    ) -> Result<Return<'a>> {
        let found = self.identity.tickets().redeem::<Trip>(&state).await?.zip(binding);
        let Some((trip, binding)) = found.filter(|(trip, binding)| {
            trip.provider == provider.name && trip.binding_digest == binding.digest().to_hex()
        }) else {
            let error = ErrorCode::Invalid.because(
                "This sign-in was not started in this browser, was already used, or took too \
                 long. Start again.",
            );
            return Err(self.record_failure(caller, provider, error).await);
        };
        let grant = match trip.cookie {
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
            grant.map(Arc::new).or_else(|| caller.grant().filter(|_| !trip.is_to_link).cloned()),
        );
        Ok(Return {
            proofs: Proofs::new(state, binding, trip.cookie.is_some() && !trip.is_to_link),
            next: trip.next,
            provider,
            caller,
            is_to_link: trip.is_to_link,
        })
    }

    /// Acts on what the provider said, or records that it said no.
    pub async fn finish_flow(self, back: &Return<'_>, claims: Result<Claims>) -> Result<Arrived> {
        let Return { provider, caller, is_to_link, .. } = back;
        let arrive = async {
            let claims = claims?;
            if claims.subject.is_empty()
                || claims.subject.len() > 255
                || claims.subject.contains(char::is_control)
            {
                return Err(ErrorCode::BadGateway
                    .because(format!("{} did not say who you are.", provider.label)));
            }
            let mut change = self.identity.change().await?;
            if *is_to_link {
                let caller = &change.authorize(caller, Operation::LinkProvider).await?;
                change.link(caller, caller.person()?.0, provider, &claims).await?;
                return change.commit_bookkeeping().await.map(|()| Arrived::Linked);
            }
            let account = match change.linked_account(provider, &claims).await? {
                Some(account) => account,
                None => change.create_for(caller, provider, &claims).await?,
            };
            change
                .first_factor_proven(caller, &account, Factor::Provider)
                .await
                .map(Arrived::SigningIn)
        };
        match arrive.await {
            Ok(arrived) => Ok(arrived),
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
