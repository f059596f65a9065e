//! The caller of an operation: who they are, where the request came from, and their scopes.

use std::{
    net::IpAddr,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
};

use crate::{
    Error, Id, Result, Secret, Timestamp,
    access::{Role, Scope, Scopes},
    account::Account,
    session::{Session, Strength, UsedFactors},
    text::{Choice, ChoiceKind},
    token::Token,
};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    serde::Deserialize,
    schemars::JsonSchema,
    strum::Display,
    strum::EnumString,
    strum::VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Channel {
    Web,
    Cli,
    Api,
    Agent,
    System,
}

impl Choice for Channel {
    const KIND: ChoiceKind = ChoiceKind::Channel;
}

/// Where a request came from, for the audit trail and the rate limits.
#[derive(Clone, Debug)]
pub struct Source {
    pub channel: Channel,
    pub address: Option<IpAddr>,
    pub request_id: Option<String>,
    pub user_agent: Option<String>,
    /// The cookie that marks a browser which has signed in before.
    pub device: Option<Secret>,
}

/// The account and scopes that a valid credential grants.
#[derive(Debug)]
pub struct Grant {
    pub account: Account,
    pub scopes: Scopes,
    pub credential: Credential,
    pub(crate) expires_at: Timestamp,
    last_seen: AtomicI64,
}

#[derive(Debug)]
pub enum Credential {
    Session(Session),
    Token(Token),
}

impl Grant {
    pub fn for_session(account: Account, session: Session) -> Self {
        Self {
            scopes: account.scopes(),
            expires_at: Timestamp::MAX,
            last_seen: AtomicI64::new(session.last_seen_at.0),
            credential: Credential::Session(session),
            account,
        }
    }

    /// A token's scopes are capped by its owner's current role.
    pub(crate) fn for_token(account: Account, token: Token) -> Self {
        Self {
            scopes: token.scopes.intersection(account.scopes()),
            expires_at: token.expires_at.unwrap_or(Timestamp::MAX),
            last_seen: AtomicI64::new(token.last_used_at.map_or(0, |at| at.0)),
            credential: Credential::Token(token),
            account,
        }
    }

    pub(crate) fn until(self, expires_at: Timestamp) -> Self {
        Self { expires_at, ..self }
    }

    /// The strongest sign-in behind this credential.
    pub fn strength(&self) -> Strength {
        match &self.credential {
            Credential::Session(session) => session.strength,
            Credential::Token(token) => token.strength,
        }
    }

    /// The strength of the latest sign-in. Reauthenticating with a password does not count as a
    /// recent use of a passkey.
    pub(crate) fn latest_strength(&self) -> Strength {
        self.session().map_or(self.strength(), |session| session.latest_strength)
    }

    /// The grant of a pass or a stream. It is no stronger than `strength`, and lacks the session's
    /// cookie. Its factors are cleared, since the session may have gained some in the meantime.
    pub(crate) fn derived(mut self, strength: Strength) -> Self {
        if let Credential::Session(session) = &mut self.credential {
            session.strength = session.strength.min(strength);
            session.factors = UsedFactors::default();
            session.cookie = None;
        }
        self
    }

    pub fn session(&self) -> Option<&Session> {
        match &self.credential {
            Credential::Session(session) => Some(session),
            Credential::Token(_) => None,
        }
    }

    pub fn token(&self) -> Option<&Token> {
        match &self.credential {
            Credential::Token(token) => Some(token),
            Credential::Session(_) => None,
        }
    }

    pub(crate) fn last_seen(&self) -> Timestamp {
        Timestamp(self.last_seen.load(Ordering::Relaxed))
    }

    pub(crate) fn mark_seen(&self, now: Timestamp) {
        self.last_seen.store(now.0, Ordering::Relaxed);
    }
}

#[derive(Clone, Debug)]
pub struct Caller {
    pub source: Source,
    principal: Principal,
}

#[derive(Clone, Debug)]
enum Principal {
    Anonymous,
    Granted(Arc<Grant>),
    /// The CLI has full access: it can open the database anyway.
    Local,
}

impl Caller {
    pub fn remote(source: Source, grant: Option<Arc<Grant>>) -> Self {
        Self { source, principal: grant.map_or(Principal::Anonymous, Principal::Granted) }
    }

    /// Someone who runs the CLI on the server.
    pub fn cli() -> Self {
        Self::local(Channel::Cli)
    }

    /// Doorward itself.
    pub fn system() -> Self {
        Self::local(Channel::System)
    }

    fn local(channel: Channel) -> Self {
        let source =
            Source { channel, address: None, request_id: None, user_agent: None, device: None };
        Self { source, principal: Principal::Local }
    }

    pub fn grant(&self) -> Option<&Arc<Grant>> {
        match &self.principal {
            Principal::Granted(grant) => Some(grant),
            Principal::Anonymous | Principal::Local => None,
        }
    }

    /// The caller's grant, unless they are anonymous or their account is pending approval.
    pub fn active_grant(&self) -> Result<&Arc<Grant>> {
        let grant = self.grant().ok_or_else(Error::signed_out)?;
        grant.account.require_approved().map(|()| grant)
    }

    pub(crate) fn is_local(&self) -> bool {
        matches!(self.principal, Principal::Local)
    }

    pub fn scopes(&self) -> Result<Scopes> {
        match &self.principal {
            Principal::Anonymous => Err(Error::signed_out()),
            Principal::Granted(grant) => Ok(grant.scopes),
            Principal::Local => Ok(Role::Admin.scopes()),
        }
    }

    pub fn require(&self, scope: Scope) -> Result<()> {
        self.grant().map_or(Ok(()), |grant| grant.account.require_approved())?;
        self.scopes()?.require(scope)
    }

    /// The signed-in person and their session, for operations on their own account.
    pub fn person(&self) -> Result<(&Account, &Session)> {
        let grant = self.grant().ok_or_else(Error::signed_out)?;
        Ok((&grant.account, grant.session().ok_or_else(Error::signed_out)?))
    }

    pub(crate) fn account_id(&self) -> Result<Id> {
        Ok(self.person()?.0.id)
    }
}
