//! The last step of every way to sign in.

use super::{Factor, Session, SessionError, UsedFactors};
use crate::{
    Caller, Id, Result, Secret,
    account::{Account, Status},
    audit::{Action, Event},
    revoke::Reason,
    store::Change,
};

const MAX_PER_ACCOUNT: i64 = 500;

/// A new session that has no cookie yet: see [`SignedIn::attach`].
#[derive(Debug)]
#[must_use]
pub struct SignedIn {
    pub(super) session: Id,
    /// The value for the cookie that marks this browser as known.
    pub device: Secret,
}

/// How someone has just proved who they are.
pub(crate) struct Authentication {
    /// The factor that completes the sign-in, now.
    pub factor: Factor,
    /// The factors of its earlier steps.
    pub earlier: UsedFactors,
    pub passkey: Option<Id>,
}

impl From<Factor> for Authentication {
    fn from(factor: Factor) -> Self {
        Self { factor, earlier: UsedFactors::default(), passkey: None }
    }
}

impl Change<'_> {
    /// Starts a session for someone who has authenticated, and commits.
    pub(crate) async fn sign_in(
        mut self,
        caller: &Caller,
        account: &Account,
        authentication: impl Into<Authentication>,
    ) -> Result<SignedIn> {
        if account.status == Status::Disabled {
            return Err(SessionError::AccountDisabled.into());
        }
        let Authentication { factor, earlier, passkey } = authentication.into();
        let strength = factor.strength();
        let new = Session {
            id: Id::random(),
            strength,
            latest_strength: strength,
            factors: earlier.with(factor, self.now),
            passkey,
            cookie: None,
            address: caller.source.address.map(|address| address.to_string()),
            user_agent: user_agent(caller),
            created_at: self.now,
            authenticated_at: self.now,
            last_seen_at: self.now,
        };
        let session = match self.session_to_continue(caller, account).await? {
            Some(old) => Session {
                id: old.id,
                strength: strength.max(old.strength),
                factors: old.factors.merge(&new.factors),
                passkey: passkey.or(old.passkey),
                created_at: old.created_at,
                ..new
            },
            None => self.make_room_for_session(account.id).await.map(|()| new)?,
        };
        let (signed_in, is_new_device) = self.save_session(caller, account.id, &session).await?;
        let event = |action: Action| {
            Event::new(action).by(account).on(session.id).with("method", strength.to_string())
        };
        if is_new_device {
            self.audit(caller, event(Action::NewDevice).with("userAgent", user_agent(caller)))
                .await?;
        }
        self.commit(caller, event(Action::SignIn)).await?;
        Ok(signed_in)
    }

    /// Keeps the caller signed in through a revocation, and commits.
    ///
    /// They get a copy of `session` under a new id. So a copy of their old cookie ends like any
    /// other session, with the passes and streams that it got.
    pub(crate) async fn commit_renewed(
        mut self,
        caller: &Caller,
        session: Session,
        event: Event,
    ) -> Result<SignedIn> {
        let account = caller.account_id()?;
        self.revoke(account, Reason::SignedOut(session.id)).await?;
        let session = Session { id: Id::random(), last_seen_at: self.now, ..session };
        let (signed_in, _) = self.save_session(caller, account, &session).await?;
        self.commit(caller, event).await?;
        Ok(signed_in)
    }

    /// Signing in again keeps the session, so its open streams stay; only the cookie changes.
    /// Signing in as someone else ends it.
    async fn session_to_continue(
        &mut self,
        caller: &Caller,
        account: &Account,
    ) -> Result<Option<Session>> {
        let current = match caller.grant() {
            Some(grant) => self.identity.grants().revalidate(self.db(), grant).await?,
            None => None,
        };
        let Some((holder, session)) =
            current.as_ref().and_then(|grant| Some((grant.account.id, grant.session()?)))
        else {
            return Ok(None);
        };
        if holder == account.id {
            return self.invalidate(holder).await.map(|()| Some(session.clone()));
        }
        self.revoke(holder, Reason::SignedOut(session.id)).await?;
        self.audit(caller, Event::new(Action::SignOut).on(session.id)).await.map(|()| None)
    }

    /// Ends the least recently used sessions over the limit. Passkey sessions go last, so that
    /// someone who has only the password cannot push them out.
    async fn make_room_for_session(&mut self, account: Id) -> Result<()> {
        let over_budget: Vec<Id> = sqlx::query_scalar(
            "SELECT id FROM sessions WHERE account_id = $1
             ORDER BY method = 'passkey' DESC, last_seen_at DESC LIMIT 10 OFFSET $2",
        )
        .bind(account)
        .bind(MAX_PER_ACCOUNT - 1)
        .fetch_all(self.db())
        .await?;
        for session in over_budget {
            self.revoke(account, Reason::SignedOut(session)).await?;
        }
        Ok(())
    }

    /// Writes the row, with no cookie yet. The flag is true if the browser is new to the account.
    async fn save_session(
        &mut self,
        caller: &Caller,
        account: Id,
        session: &Session,
    ) -> Result<(SignedIn, bool)> {
        let (device, is_new) = self.remember_device(caller, account).await?;
        sqlx::query(
            "INSERT INTO sessions (id, account_id, method, latest_method, passkey_id, device, address,
                                   user_agent, created_at, authenticated_at, last_seen_at, factors)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)
             ON CONFLICT (id) DO UPDATE SET digest = NULL, method = $3, latest_method = $4,
                 passkey_id = $5, device = $6, authenticated_at = $10, last_seen_at = $11,
                 factors = $12",
        )
        .bind(session.id)
        .bind(account)
        .bind(session.strength)
        .bind(session.latest_strength)
        .bind(session.passkey)
        .bind(device.digest())
        .bind(session.address.clone())
        .bind(session.user_agent.clone())
        .bind(session.created_at)
        .bind(session.authenticated_at)
        .bind(session.last_seen_at)
.bind(serde_json::to_string(&session.factors)?)
        .execute(self.db())
        .await?;
        Ok((SignedIn { session: session.id, device }, is_new))
    }
}

fn user_agent(caller: &Caller) -> Option<String> {
    caller.source.user_agent.as_ref().map(|agent| agent.chars().take(256).collect())
}
