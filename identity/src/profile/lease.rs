//! The right to run a profile. One node holds it at a time, and only that node can save the state.

use std::time::Duration;

use secrecy::zeroize::Zeroizing;

use super::{
    Audience, BrowserProfile, LockStatus, MAX_STATE_BYTES, Proxy,
    state::{CallersKey, wrong_key},
};
use crate::{
    Caller, ErrorCode, Id, Result, Secret, Timestamp,
    access::Operation,
    audit::{Action, Event},
    features::{Leases, Profiles},
    store::Change,
};

/// How long after its node has died a profile can start elsewhere.
const LIFE: Duration = Duration::from_secs(15);

/// Holds the end-to-end key, so that goes when the browser does.
pub struct Lease {
    pub session: Id,
    pub profile: String,
    pub proxy: Option<(Proxy, Option<Secret>)>,
    /// As of the start. The lease ends when it changes.
    pub audience: Audience,
    key: Option<CallersKey>,
}

pub enum Standing {
    Held,
    /// With the reason.
    MustStop(&'static str),
    /// The profile was deleted, or another node has taken it.
    Lost,
}

impl Leases<'_> {
    /// `seen` is the profile as [`crate::features::Profiles::get`] gave it to this caller.
    pub async fn acquire(
        self,
        caller: &Caller,
        operation: Operation,
        seen: &BrowserProfile,
        encrypt_key: Option<&Secret>,
        node: &str,
    ) -> Result<Lease> {
        seen.require_unlocked()?;
        seen.require_stopped()?;
        let key = self.callers_key(seen, encrypt_key).await?;

        let mut change = self.identity.change().await?;
        let now = change.now;
        let profile = change.profile(caller, operation, &seen.id).await?;
        profile.require_unlocked()?;
        profile.require_stopped()?;
        if (profile.e2e_encryption_enabled, profile.saved_at.is_some())
            != (seen.e2e_encryption_enabled, seen.saved_at.is_some())
        {
            return Err(ErrorCode::Conflict.because("The profile changed meanwhile. Try again."));
        }
        // The first key is the profile's from now on, even if nothing is ever saved.
        if let (Some(key), None) = (&key, profile.saved_at) {
            change.store_state(&profile.id, &key.seal(&[])?).await?;
        }
        let session = Id::random();
        sqlx::query(
            "UPDATE profiles SET session_id = $2, node = $3, started_at = $4, leased_until = $5 \
             WHERE id = $1",
        )
        .bind(&profile.id)
        .bind(session)
        .bind(node)
        .bind(now)
        .bind(now + LIFE)
        .execute(change.db())
        .await?;
        let password = self.identity.profiles().proxy_password(change.db(), &profile.id).await?;
        change
            .commit(
                caller,
                Event::new(Action::BrowserStart)
                    .on(session)
                    .with("name", profile.id.as_str())
                    .with("node", node),
            )
            .await?;
        Ok(Lease {
            session,
            profile: profile.id,
            proxy: profile.proxy.map(|proxy| (proxy, password)),
            audience: profile.audience,
            key,
        })
    }

    async fn callers_key(
        self,
        profile: &BrowserProfile,
        encrypt_key: Option<&Secret>,
    ) -> Result<Option<CallersKey>> {
        if !profile.e2e_encryption_enabled {
            return Ok(None);
        }
        self.identity
            .profiles()
            .unlock_state(
                encrypt_key,
                self.identity
                    .profiles()
                    .stored_state(&self.identity.store.pool, profile)
                    .await?
                    .as_ref(),
            )
            .await
            .map(Some)
    }

    /// Keeps the lease alive.
    pub async fn renew(self, lease: &Lease) -> Result<Standing> {
        let now = self.identity.now();
        // As of the dawn of time: a lease that ran out during an outage is still ours if nobody took it.
        let profile =
            match BrowserProfile::by_id(&self.identity.store.pool, &lease.profile, Timestamp(0))
                .await
            {
                Err(error) if error.code == ErrorCode::NotFound => return Ok(Standing::Lost),
                found => found?,
            };
        let Some(run) = profile.session.as_ref().filter(|run| run.session_id == lease.session)
        else {
            return Ok(Standing::Lost);
        };
        if run.leased_until.since(now) < LIFE * 2 / 3 {
            let mut change = self.identity.change().await?;
            sqlx::query("UPDATE profiles SET leased_until = $2 WHERE session_id = $1")
                .bind(lease.session)
                .bind(now + LIFE)
                .execute(change.db())
                .await?;
            change.commit_bookkeeping().await?;
        }
        let password =
            self.identity.profiles().proxy_password(&self.identity.store.pool, &profile.id).await?;
        let (leased_proxy, leased_password) = lease.proxy.clone().unzip();
        let is_same_proxy = profile.proxy == leased_proxy
            && password.as_ref().map(Secret::digest)
                == leased_password.flatten().as_ref().map(Secret::digest);
        Ok(match profile.lock_status {
            LockStatus::Locked => Standing::MustStop("locked"),
            _ if profile.audience != lease.audience => {
                Standing::MustStop("users or groups changed")
            }
            LockStatus::Unlocked if is_same_proxy => Standing::Held,
            LockStatus::Unlocked => Standing::MustStop("proxy changed"),
        })
    }

    /// Empty for a profile that has never run.
    pub async fn load_state(self, lease: &Lease) -> Result<Zeroizing<Vec<u8>>> {
        let profile =
            BrowserProfile::by_id(&self.identity.store.pool, &lease.profile, self.identity.now())
                .await?;
        match (
            self.identity.profiles().stored_state(&self.identity.store.pool, &profile).await?,
            &lease.key,
        ) {
            (Some(sealed), Some(key)) => key.open(&sealed).ok_or_else(wrong_key),
            (state, _) => Ok(state.unwrap_or_default()),
        }
    }

    pub async fn save_state(self, lease: &Lease, state: &[u8]) -> Result<()> {
        if state.len() > MAX_STATE_BYTES {
            return Err(ErrorCode::TooLarge.because(format!(
                "The profile's state is larger than {} MiB.",
                MAX_STATE_BYTES >> 20
            )));
        }
        let sealed = lease.key.as_ref().map(|key| key.seal(state)).transpose()?;
        let mut change = self.identity.change().await?;
        let held = sqlx::query("SELECT id FROM profiles WHERE session_id = $1")
            .bind(lease.session)
            .fetch_optional(change.db())
            .await?;
        held.ok_or(ErrorCode::Conflict.because("This node no longer holds the profile."))?;
        change.store_state(&lease.profile, sealed.as_ref().map_or(state, |sealed| sealed)).await?;
        change.commit_bookkeeping().await
    }

    /// `action` tells a stop from a crash.
    pub async fn release(
        self,
        caller: &Caller,
        lease: &Lease,
        action: Action,
        reason: &str,
    ) -> Result<()> {
        let mut change = self.identity.change().await?;
        change.release(caller, (lease.session, &lease.profile), action, reason).await?;
        change.commit_bookkeeping().await
    }

    /// Frees what this node held when it last went down. Without `node`, there are no other nodes.
    pub async fn release_stale(self, node: Option<&str>) -> Result<()> {
        let mut change = self.identity.change().await?;
        let query = sqlx::query_as(
            "SELECT session_id, id FROM profiles WHERE session_id IS NOT NULL AND node = \
             COALESCE($1, node)",
        );
        let held: Vec<(Id, String)> =
            query.bind(node.map(str::to_owned)).fetch_all(change.db()).await?;
        for (session, profile) in held {
            change
                .release(
                    &Caller::system(),
                    (session, &profile),
                    Action::BrowserCrash,
                    "Doorward went down",
                )
                .await?;
        }
        change.commit_bookkeeping().await
    }
}

impl Profiles<'_> {
    /// Fails unless the profile needs no key, or this is its key.
    pub async fn check_encrypt_key(
        self,
        profile: &BrowserProfile,
        encrypt_key: Option<&Secret>,
    ) -> Result<()> {
        self.identity.leases().callers_key(profile, encrypt_key).await.map(drop)
    }
}

impl Change<'_> {
    async fn release(
        &mut self,
        caller: &Caller,
        (session, profile): (Id, &str),
        action: Action,
        reason: &str,
    ) -> Result<()> {
        self.cancel_hand_offs(caller, session).await?;
        sqlx::query("UPDATE profiles SET session_id = NULL WHERE session_id = $1")
            .bind(session)
            .execute(self.db())
            .await?;
        self.audit(
            caller,
            Event::new(action).on(session).with("name", profile).with("reason", reason),
        )
        .await
    }
}
