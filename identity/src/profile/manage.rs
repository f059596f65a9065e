//! Creating and changing profiles.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer};
use sqlx::AnyExecutor;

use super::{
    Audience, BrowserProfile, Labels, LockStatus, ProfileError, ProxyRequest,
    state::{DerivedKey, State},
    validate_id,
};
use crate::{
    Caller, Result, Secret,
    access::Operation,
    account::details::{name, optional},
    audit::{Action, Event},
    features::Profiles,
    store::Change,
    vault::SealedColumn,
};

const MAX_PROFILES: i64 = 1000;

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct NewProfile {
    #[schemars(regex(pattern = "^[A-Za-z0-9_@+-][A-Za-z0-9._@+-]{0,63}$"))]
    pub id: String,
    pub name: Option<String>,
    #[serde(default)]
    pub tags: Vec<String>,
    /// The heading that it is listed under. Unlike `groups`, it gives nobody access.
    pub group: Option<String>,
    pub proxy: Option<ProxyRequest>,
    #[serde(default)]
    pub e2e_encryption_enabled: bool,
    /// Fixes the key now. Otherwise the first start does.
    pub encrypt_key: Option<Secret>,
    #[serde(default)]
    pub lock_status: LockStatus,
    /// With `groups`, limits it to these accounts.
    pub users: Option<Vec<String>>,
    pub groups: Option<Vec<String>>,
}

/// What is left out stays as it is.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ProfileUpdate {
    pub name: Option<String>,
    pub tags: Option<Vec<String>>,
    /// `null` removes it.
    #[serde(default, deserialize_with = "deserialize_nullable")]
    pub group: Option<Option<String>>,
    /// `null` removes it.
    #[serde(default, deserialize_with = "deserialize_nullable")]
    pub proxy: Option<Option<ProxyRequest>>,
    /// Changing it needs the `encryptKey`, once the profile has state.
    pub e2e_encryption_enabled: Option<bool>,
    pub encrypt_key: Option<Secret>,
    pub lock_status: Option<LockStatus>,
    /// Changing it, or `groups`, stops the browser. With both empty it is not limited.
    pub users: Option<Vec<String>>,
    pub groups: Option<Vec<String>>,
}

fn deserialize_nullable<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Option<Option<T>>, D::Error> {
    Option::deserialize(deserializer).map(Some)
}

/// A profile with its secrets, decrypted by the vault.
pub(super) struct UnsealedProfile {
    pub profile: BrowserProfile,
    pub proxy_password: Option<Secret>,
    pub state: Option<State>,
}

impl Profiles<'_> {
    pub async fn create(self, caller: &Caller, new: NewProfile) -> Result<BrowserProfile> {
        self.identity
            .authorize(caller, Operation::ChangeProfile)
            .await?
            .require_token_allows(&new.id)?;
        let (proxy, proxy_password) = self.checked_proxy(new.proxy)?;
        let state = match &new.encrypt_key {
            Some(_) if !new.e2e_encryption_enabled => {
                return Err(ProfileError::KeyWithoutEncryption.into());
            }
            Some(key) => Some(self.unlock_state(Some(key), None).await?.seal(&[])?),
            None => None,
        };
        let profile = BrowserProfile {
            id: new.id,
            name: new.name,
            labels: Labels { tags: new.tags, group: new.group },
            proxy,
            e2e_encryption_enabled: new.e2e_encryption_enabled,
            lock_status: new.lock_status,
            audience: Audience::default(),
            created_at: self.identity.now(),
            saved_at: None,
            last_dropped: None,
            instance: None,
        };
        self.insert(
            caller,
            UnsealedProfile { profile, proxy_password, state },
            (new.users, new.groups),
            Event::new(Action::ProfileCreate),
        )
        .await
    }

    pub(super) async fn insert(
        self,
        caller: &Caller,
        UnsealedProfile { mut profile, proxy_password, state }: UnsealedProfile,
        (users, groups): (Option<Vec<String>>, Option<Vec<String>>),
        event: Event,
    ) -> Result<BrowserProfile> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::ChangeProfile).await?;
        caller.require_token_allows(&profile.id)?;
        profile.audience = change.audience(profile.audience, users, groups).await?;
        let id = validate_id(&profile.id)?;
        change.require_room_for_profile().await?;
        sqlx::query(
            "INSERT INTO profiles (id, proxy, is_e2e, is_locked, created_at) VALUES ($1, 'null', \
             0, 0, $2) ON CONFLICT DO NOTHING RETURNING id",
        )
        .bind(id)
        .bind(change.now)
        .fetch_optional(change.db())
        .await?
        .ok_or_else(|| ProfileError::AlreadyExists { id: id.to_owned() })?;
        change.save_profile(&profile, proxy_password.as_ref()).await?;
        if let Some(state) = state {
            change.store_state(id, &state).await?;
        }
        change.commit(caller, event.on_profile(&profile)).await?;
        BrowserProfile::by_id(&self.identity.store.pool, id, self.identity.now()).await
    }

    /// A running browser stops by itself when it sees that the lock, the proxy or the audience
    /// changed.
    pub async fn update(
        self,
        caller: &Caller,
        id: &str,
        update: ProfileUpdate,
    ) -> Result<BrowserProfile> {
        let seen = self.get(caller, Operation::ChangeProfile, id).await?;
        let new_e2e =
            update.e2e_encryption_enabled.filter(|wanted| *wanted != seen.e2e_encryption_enabled);
        if update.encrypt_key.is_some() && new_e2e.is_none() {
            return Err(ProfileError::KeyWithoutEncryptionChange.into());
        }
        // Key derivation is slow, so it is done before the write lock is taken.
        let resealed = match new_e2e {
            Some(is_e2e) => self.resealed(&seen, is_e2e, update.encrypt_key.as_ref()).await?,
            None => None,
        };

        let mut change = self.identity.change().await?;
        let now = change.now;
        let mut profile = change.profile(caller, Operation::ChangeProfile, id).await?;
        let mut password = self.proxy_password(change.db(), id).await?;
        let mut action = Action::ProfileUpdate;
        if let Some(is_e2e) = new_e2e {
            profile.require_stopped().map_err(|_| ProfileError::StillRunning)?;
            if (profile.saved_at, profile.e2e_encryption_enabled)
                != (seen.saved_at, seen.e2e_encryption_enabled)
            {
                return Err(ProfileError::ConcurrentChange.into());
            }
            profile.e2e_encryption_enabled = is_e2e;
        }
        if let Some((state, key)) = resealed {
            change.store_state(id, &state).await?;
            change.reseal_downloads(id, &key, profile.e2e_encryption_enabled).await?;
        }
        if let Some(request) = update.proxy {
            let (mut proxy, given) = self.checked_proxy(request)?;
            let is_same = proxy.as_ref().zip(profile.proxy.as_ref()).is_some_and(|(new, old)| {
                (&new.server, &new.username) == (&old.server, &old.username)
            });

            let is_changed =
                given.is_some() || (!is_same && (proxy.is_some() || profile.proxy.is_some()));
            password = given.or(password.filter(|_| is_same));
            proxy.iter_mut().for_each(|proxy| proxy.has_password = password.is_some());
            profile.proxy = proxy;
            if is_changed {
                change.audit(caller, Event::new(Action::ProfileProxy).on_profile(&profile)).await?;
            }
        }
        if let Some(lock) = update.lock_status.filter(|lock| *lock != profile.lock_status) {
            action = if lock == LockStatus::Locked {
                Action::ProfileLock
            } else {
                change.authorize(caller, Operation::UnlockProfile).await?;
                Action::ProfileUnlock
            };
            profile.lock_status = lock;
        }
        profile.audience = change.audience(profile.audience, update.users, update.groups).await?;
        profile.name = update.name.or(profile.name);
        profile.labels = Labels {
            tags: update.tags.unwrap_or(profile.labels.tags),
            group: update.group.unwrap_or(profile.labels.group),
        };
        change.save_profile(&profile, password.as_ref()).await?;
        change.commit(caller, Event::new(action).on_profile(&profile)).await?;
        BrowserProfile::by_id(&self.identity.store.pool, id, now).await
    }

    /// The state with end-to-end encryption added or removed, and the key that it took.
    async fn resealed(
        self,
        profile: &BrowserProfile,
        is_e2e: bool,
        encrypt_key: Option<&Secret>,
    ) -> Result<Option<(State, DerivedKey)>> {
        profile.require_unlocked()?;
        let state = self.stored_state(&self.identity.store.pool, profile).await?;
        if state.is_none() && !(is_e2e && encrypt_key.is_some()) {
            return Ok(None);
        }
        let key = self.unlock_state(encrypt_key, state.as_ref().filter(|_| !is_e2e)).await?;
        let state = state.unwrap_or_default();
        let state = if is_e2e {
            key.seal(&state)?
        } else {
            key.open(&state).ok_or(ProfileError::WrongKey)?
        };
        Ok(Some((state, key)))
    }

    pub(super) async fn proxy_password(
        self,
        db: impl AnyExecutor<'_>,
        id: &str,
    ) -> Result<Option<Secret>> {
        let sealed: Option<Option<Vec<u8>>> =
            sqlx::query_scalar("SELECT sealed_proxy_password FROM profiles WHERE id = $1")
                .bind(id)
                .fetch_optional(db)
                .await?;
        sealed
            .flatten()
            .map(|sealed| {
                self.identity.vault().unseal_text(SealedColumn::ProxyPassword, id, &sealed)
            })
            .transpose()
    }
}

impl Change<'_> {
    pub(super) async fn require_room_for_profile(&mut self) -> Result<()> {
        let count: i64 =
            sqlx::query_scalar("SELECT COUNT(*) FROM profiles WHERE deleted_at IS NULL")
                .fetch_one(self.db())
                .await?;
        if count >= MAX_PROFILES {
            return Err(ProfileError::TooMany { max: MAX_PROFILES }.into());
        }
        Ok(())
    }

    async fn save_profile(
        &mut self,
        profile: &BrowserProfile,
        proxy_password: Option<&Secret>,
    ) -> Result<()> {
        let sealed = match proxy_password {
            Some(password) => Some(
                self.seal(SealedColumn::ProxyPassword, &profile.id, password.expose().as_bytes())
                    .await?,
            ),
            None => None,
        };
        sqlx::query(
            "UPDATE profiles SET name = $2, proxy = $3, sealed_proxy_password = $4, is_e2e = $5, \
             is_locked = $6, audience = $7, labels = $8 WHERE id = $1",
        )
        .bind(&profile.id)
        .bind(optional(profile.name.as_deref(), name)?)
        .bind(serde_json::to_string(&profile.proxy)?)
        .bind(sealed)
        .bind(i64::from(profile.e2e_encryption_enabled))
        .bind(i64::from(profile.lock_status == LockStatus::Locked))
        .bind(serde_json::to_string(&profile.audience)?)
        .bind(serde_json::to_string(&profile.labels.validated()?)?)
        .execute(self.db())
        .await?;
        Ok(())
    }
}

impl Event {
    pub(super) fn on_profile(self, profile: &BrowserProfile) -> Self {
        let proxy = profile.proxy.as_ref().map(|proxy| proxy.server.as_str());
        self.on(&profile.id)
            .with("name", profile.id.as_str())
            .with("proxy", proxy)
            .with("e2e", profile.e2e_encryption_enabled)
            .with("users", profile.audience.usernames())
            .with("groups", profile.audience.groups.clone())
    }
}
