//! Leases: the right to run a profile. One node holds it at a time, and only that node can save the
//! profile's state.

use std::time::Duration;

use secrecy::zeroize::Zeroizing;

use super::{
    Audience, BrowserProfile, DroppedStorage, LockStatus, MAX_STATE_BYTES, ProfileError, Proxy,
    state::DerivedKey,
};
use crate::{
    Caller, ErrorCode, Id, Result, Secret, Timestamp,
    access::Operation,
    audit::{Action, Event},
    features::{Leases, Profiles},
    store::Change,
};

/// After a node crashes, its profiles can start elsewhere within this time.
const LEASE_TTL: Duration = Duration::from_secs(15);

/// A node's hold on a profile. It owns the end-to-end key, so the key is dropped when the browser
/// stops.
pub struct Lease {
    pub instance_id: Id,
    pub profile: String,
    pub proxy: Option<(Proxy, Option<Secret>)>,
    /// The audience when the lease began. The lease ends when the profile's audience changes.
    pub audience: Audience,
    pub(super) key: Option<DerivedKey>,
}

impl Lease {
    /// Whether the profile is end-to-end encrypted.
    pub fn is_encrypted(&self) -> bool {
        self.key.is_some()
    }
}

pub enum LeaseStatus {
    Held,
    /// The browser must stop, for this reason.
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
        let key = self.derived_key(seen, encrypt_key).await?;

        let mut change = self.identity.change().await?;
        let now = change.now;
        let profile = change.profile(caller, operation, &seen.id).await?;
        profile.require_unlocked()?;
        profile.require_stopped()?;
        if (profile.e2e_encryption_enabled, profile.saved_at.is_some())
            != (seen.e2e_encryption_enabled, seen.saved_at.is_some())
        {
            return Err(ProfileError::ConcurrentChange.into());
        }
        // Storing an empty state fixes the key, even if the browser never saves anything.
        if let (Some(key), None) = (&key, profile.saved_at) {
            change.store_state(&profile.id, &key.seal(&[])?).await?;
            change.reseal_downloads(&profile.id, key, true).await?;
        }
        let instance_id = Id::random();
        sqlx::query(
            "UPDATE profiles SET session_id = $2, node = $3, started_at = $4, leased_until = $5 \
             WHERE id = $1",
        )
        .bind(&profile.id)
        .bind(instance_id)
        .bind(node)
        .bind(now)
        .bind(now + LEASE_TTL)
        .execute(change.db())
        .await?;
        let password = self.identity.profiles().proxy_password(change.db(), &profile.id).await?;
        change
            .commit(
                caller,
                Event::new(Action::BrowserStart)
                    .on(instance_id)
                    .with("name", profile.id.as_str())
                    .with("node", node),
            )
            .await?;
        Ok(Lease {
            instance_id,
            profile: profile.id,
            proxy: profile.proxy.map(|proxy| (proxy, password)),
            audience: profile.audience,
            key,
        })
    }

    pub(super) async fn derived_key(
        self,
        profile: &BrowserProfile,
        encrypt_key: Option<&Secret>,
    ) -> Result<Option<DerivedKey>> {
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
    pub async fn renew(self, lease: &Lease) -> Result<LeaseStatus> {
        let now = self.identity.now();
        // Time zero ignores expiry: a lease that expired during an outage is still valid if no
        // other node took it.
        let profile =
            match BrowserProfile::by_id(&self.identity.store.pool, &lease.profile, Timestamp(0))
                .await
            {
                Err(error) if error.code == ErrorCode::NotFound => return Ok(LeaseStatus::Lost),
                found => found?,
            };
        let Some(run) = profile.instance.as_ref().filter(|run| run.id == lease.instance_id) else {
            return Ok(LeaseStatus::Lost);
        };
        if run.leased_until.since(now) < LEASE_TTL * 2 / 3 {
            let mut change = self.identity.change().await?;
            sqlx::query("UPDATE profiles SET leased_until = $2 WHERE session_id = $1")
                .bind(lease.instance_id)
                .bind(now + LEASE_TTL)
                .execute(change.db())
                .await?;
            change.commit_without_event().await?;
        }
        let password =
            self.identity.profiles().proxy_password(&self.identity.store.pool, &profile.id).await?;
        let (leased_proxy, leased_password) = lease.proxy.clone().unzip();
        let is_same_proxy = profile.proxy == leased_proxy
            && password.as_ref().map(Secret::digest)
                == leased_password.flatten().as_ref().map(Secret::digest);
        Ok(match profile.lock_status {
            LockStatus::Locked => LeaseStatus::MustStop("locked"),
            _ if profile.audience != lease.audience => {
                LeaseStatus::MustStop("users or groups changed")
            }
            LockStatus::Unlocked if is_same_proxy => LeaseStatus::Held,
            LockStatus::Unlocked => LeaseStatus::MustStop("proxy changed"),
        })
    }

    /// The decrypted state, which is empty for a profile that has never run.
    pub async fn load_state(self, lease: &Lease) -> Result<Zeroizing<Vec<u8>>> {
        let profile =
            BrowserProfile::by_id(&self.identity.store.pool, &lease.profile, self.identity.now())
                .await?;
        match (
            self.identity.profiles().stored_state(&self.identity.store.pool, &profile).await?,
            &lease.key,
        ) {
            (Some(sealed), Some(key)) => {
                key.open(&sealed).ok_or_else(|| ProfileError::WrongKey.into())
            }
            (state, _) => Ok(state.unwrap_or_default()),
        }
    }

    pub async fn save_state(
        self,
        lease: &Lease,
        state: &[u8],
        dropped: &DroppedStorage,
    ) -> Result<()> {
        if state.len() > MAX_STATE_BYTES {
            return Err(ProfileError::StateTooLarge { max_mib: MAX_STATE_BYTES >> 20 }.into());
        }
        let sealed = lease.key.as_ref().map(|key| key.seal(state)).transpose()?;
        let mut change = self.identity.change().await?;
        change.require_lease(lease).await?;
        change.store_state(&lease.profile, sealed.as_ref().map_or(state, |sealed| sealed)).await?;
        change.record_dropped(&lease.profile, dropped).await?;
        change.commit_without_event().await
    }

    /// Gives up the lease. `action` says whether the browser stopped or crashed.
    pub async fn release(
        self,
        caller: &Caller,
        lease: &Lease,
        action: Action,
        reason: &str,
    ) -> Result<()> {
        let mut change = self.identity.change().await?;
        change.release(caller, (lease.instance_id, &lease.profile), action, reason).await?;
        change.commit_without_event().await
    }

    /// Releases the leases that this node held when it last went down. Without `node`, it releases
    /// all, since there are no other nodes.
    pub async fn release_stale(self, node: Option<&str>) -> Result<()> {
        let mut change = self.identity.change().await?;
        let query = sqlx::query_as(
            "SELECT session_id, id FROM profiles WHERE session_id IS NOT NULL AND node = \
             COALESCE($1, node)",
        );
        let held: Vec<(Id, String)> =
            query.bind(node.map(str::to_owned)).fetch_all(change.db()).await?;
        for (instance_id, profile) in held {
            change
                .release(
                    &Caller::system(),
                    (instance_id, &profile),
                    Action::BrowserCrash,
                    "Doorward went down",
                )
                .await?;
        }
        change.commit_without_event().await
    }
}

impl Profiles<'_> {
    /// Fails unless the profile needs no key, or this is its key.
    pub async fn check_encrypt_key(
        self,
        profile: &BrowserProfile,
        encrypt_key: Option<&Secret>,
    ) -> Result<()> {
        self.identity.leases().derived_key(profile, encrypt_key).await.map(drop)
    }
}

impl Change<'_> {
    /// Only the holder of a profile's lease may write what its browser has produced.
    pub(super) async fn require_lease(&mut self, lease: &Lease) -> Result<()> {
        sqlx::query("SELECT id FROM profiles WHERE session_id = $1")
            .bind(lease.instance_id)
            .fetch_optional(self.db())
            .await?
            .ok_or(ProfileError::LeaseLost)?;
        Ok(())
    }

    async fn release(
        &mut self,
        caller: &Caller,
        (instance_id, profile): (Id, &str),
        action: Action,
        reason: &str,
    ) -> Result<()> {
        self.cancel_hand_offs(caller, instance_id).await?;
        sqlx::query("UPDATE profiles SET session_id = NULL WHERE session_id = $1")
            .bind(instance_id)
            .execute(self.db())
            .await?;
        self.audit(
            caller,
            Event::new(action).on(instance_id).with("name", profile).with("reason", reason),
        )
        .await
    }
}
