//! Listing and ending sessions.

use super::{Session, SessionError, SignedIn, session_columns};
use crate::{
    Caller, Id, Result,
    access::Operation,
    account::Account,
    audit::{Action, Event},
    features::Sessions,
    rate_limit::Bucket,
    revoke::{Affected, Reason},
    store::Change,
};

impl Sessions<'_> {
    /// The caller's live sessions, the most recently used first.
    pub async fn list_own(self, caller: &Caller) -> Result<Vec<Session>> {
        let caller = self.identity.authorize(caller, Operation::ReadOwnAccount).await?;
        self.list_of(caller.account_id()?).await
    }

    pub(crate) async fn list_of(self, account: Id) -> Result<Vec<Session>> {
        let mut sessions: Vec<Session> = sqlx::query_as(concat!(
            "SELECT ",
            session_columns!(),
            " FROM sessions s WHERE account_id = $1 ORDER BY last_seen_at DESC"
        ))
        .bind(account)
        .fetch_all(&self.identity.store.pool)
        .await?;
        let now = self.identity.now();
        sessions.retain(|session| now < self.expiry(session, session.last_seen_at));
        Ok(sessions)
    }

    /// Works with the session's cookie or one of its passes, and succeeds if already signed out.
    pub async fn sign_out(self, caller: &Caller) -> Result<()> {
        let Ok((account, session)) = caller.person() else {
            return Ok(());
        };
        let mut change = self.identity.change().await?;
        if change.revoke(account.id, Reason::SignedOut(session.id)).await? == 0 {
            return Ok(());
        }
        change.commit(caller, Event::new(Action::SignOut).on(session.id)).await
    }

    pub async fn end_own(self, caller: &Caller, session: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::EndOwnSession).await?;
        change.end_session(caller.account_id()?, session).await?;
        change.commit(caller, Event::new(Action::SessionEnd).on(session)).await
    }

    pub async fn end_others(self, caller: &Caller) -> Result<SignedIn> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::EndOtherSessions).await?;
        let (account, session) = caller.person()?;
        let others = change.revoke(account.id, Reason::SessionsEnded).await?.saturating_sub(1);
        // Only calls that end nothing are rate-limited. Otherwise an intruder could use up the
        // limit, and the owner could not sign them out.
        if let Some(budget) = Bucket::write_budget(account, "renewal").filter(|_| others == 0) {
            change.count(&budget).await?;
        }
        let event = Event::new(Action::SessionEnd).with("ended", others);
        change.commit_renewed(caller, session.clone(), event).await
    }

    pub async fn end(self, caller: &Caller, account: Id, session: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::EndSessions).await?;
        let account = Account::by_id(change.db(), account).await?;
        change.end_session(account.id, session).await?;
        let event = Event::new(Action::SessionEnd).on(session).with("username", account.username);
        change.commit(caller, event).await
    }

    pub async fn end_all_of(self, caller: &Caller, account: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::EndSessions).await?;
        let account = Account::by_id(change.db(), account).await?;
        let ended = change.revoke(account.id, Reason::SessionsEnded).await?;
        let event = Event::new(Action::SessionEnd).with("username", account.username);
        change.commit(caller, event.with("ended", ended)).await
    }

    /// Ends every session, the caller's too, and returns their number. Tokens stay valid.
    pub async fn sign_everyone_out(self, caller: &Caller) -> Result<u64> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::SignEveryoneOut).await?;
        let ended = change.revoke(Affected::All, Reason::SessionsEnded).await?;
        change.commit(caller, Event::new(Action::SignEveryoneOut).with("ended", ended)).await?;
        Ok(ended)
    }
}

impl Change<'_> {
    async fn end_session(&mut self, account: Id, session: Id) -> Result<()> {
        if self.revoke(account, Reason::SessionEnded(session)).await? == 0 {
            return Err(SessionError::AlreadyEnded.into());
        }
        Ok(())
    }
}
