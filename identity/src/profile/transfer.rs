//! Cloning, exporting and importing a profile.

use base64::{Engine, prelude::BASE64_STANDARD};
use schemars::JsonSchema;
use secrecy::zeroize::Zeroizing;
use serde::{Deserialize, Serialize};
use tokio::task::spawn_blocking;

use super::{
    Audience, BrowserProfile, Labels, LockStatus, MAX_STATE_BYTES, ProfileError, Proxy,
    ProxyRequest, manage::UnsealedProfile,
};
use crate::{
    Caller, Error, Result, Secret,
    access::Operation,
    audit::{Action, Event},
    features::Profiles,
    password::{SecretKind, strength},
};

pub const MAX_EXPORT_BYTES: usize = MAX_STATE_BYTES / 2 * 3;
const FORMAT: &str = "doorward-profile/1";

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ExportRequest {
    /// True by default: no cookies, no site storage and no proxy password.
    pub exclude_secrets: Option<bool>,
    /// Seals the secrets. It must be as good as a password.
    pub passphrase: Option<Secret>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct ExportedProfile {
    pub format: String,
    pub id: String,
    pub name: Option<String>,
    #[serde(flatten)]
    pub labels: Labels,
    pub proxy: Option<Proxy>,
    #[serde(default)]
    pub e2e_encryption_enabled: bool,
    /// In base64, sealed under the passphrase: the end-to-end flag and a length as a byte each, the proxy password, then the state.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sealed: Option<String>,
}

/// An export as it came, with a new `id` if wanted, and its passphrase if it has one.
#[derive(Debug, Deserialize, JsonSchema)]
pub struct ImportRequest {
    #[serde(flatten)]
    pub export: ExportedProfile,
    pub passphrase: Option<Secret>,
    /// With `groups`, limits it to these accounts. An export names none.
    pub users: Option<Vec<String>>,
    pub groups: Option<Vec<String>>,
}

impl Profiles<'_> {
    /// A copy with the same state and audience, as of the last checkpoint.
    pub async fn duplicate(
        self,
        caller: &Caller,
        id: &str,
        new_id: String,
    ) -> Result<BrowserProfile> {
        let mut copy =
            self.load_for_copy(self.get(caller, Operation::ChangeProfile, id).await?).await?;
        copy.profile.id = new_id;
        self.insert(caller, copy, (None, None), Event::new(Action::ProfileClone).with("from", id))
            .await
    }

    pub async fn export(
        self,
        caller: &Caller,
        id: &str,
        request: ExportRequest,
    ) -> Result<ExportedProfile> {
        let operation = match request.exclude_secrets {
            Some(false) => Operation::ExportProfileSecrets,
            _ => Operation::ChangeProfile,
        };
        let profile = self.get(caller, operation, id).await?;
        let mut sealed = None;
        if request.exclude_secrets != Some(false) && request.passphrase.is_some() {
            return Err(ProfileError::PassphraseWithoutSecrets.into());
        }
        if request.exclude_secrets == Some(false) {
            let passphrase = request.passphrase.ok_or(ProfileError::ExportNeedsPassphrase)?;
            let min_length = self.identity.policy.password_min_length;
            strength::check(SecretKind::Passphrase, &passphrase, id, min_length)?;
            let UnsealedProfile { proxy_password, state, .. } =
                self.load_for_copy(profile.clone()).await?;
            let password = proxy_password.as_ref().map_or("", Secret::expose).as_bytes();
            let plain = Zeroizing::new(
                [
                    &[profile.e2e_encryption_enabled.into(), password.len() as u8][..],
                    password,
                    &state.unwrap_or_default(),
                ]
                .concat(),
            );
            sealed = Some(
                BASE64_STANDARD
                    .encode(self.derive_state_key(&passphrase, None).await?.seal(&plain)?),
            );
        }
        let mut change = self.identity.change().await?;
        change.profile(caller, operation, id).await?;
        change
            .commit(
                caller,
                Event::new(Action::ProfileExport)
                    .on_profile(&profile)
                    .with("withSecrets", sealed.is_some()),
            )
            .await?;
        let BrowserProfile { id, name, labels, proxy, e2e_encryption_enabled, .. } = profile;
        Ok(ExportedProfile {
            format: FORMAT.to_owned(),
            id,
            name,
            labels,
            proxy,
            e2e_encryption_enabled,
            sealed,
        })
    }

    /// `check_state` refuses a state that no browser should load. It runs on a blocking thread. It
    /// cannot be asked about a state that is encrypted end to end.
    pub async fn import(
        self,
        caller: &Caller,
        ImportRequest { export, passphrase, users, groups }: ImportRequest,
        check_state: fn(&[u8]) -> Result<()>,
    ) -> Result<BrowserProfile> {
        let ExportedProfile { format, id, name, labels, proxy, mut e2e_encryption_enabled, sealed } =
            export;
        self.identity
            .authorize(caller, Operation::ChangeProfile)
            .await?
            .require_token_allows(&id)?;
        if format != FORMAT {
            return Err(ProfileError::UnknownExportFormat { expected: FORMAT }.into());
        }
        let (mut password, mut state) = (None, None);
        if let Some(sealed) = sealed {
            let passphrase = passphrase.ok_or(ProfileError::ImportNeedsPassphrase)?;
            let sealed =
                BASE64_STANDARD.decode(sealed).map_err(|_| ProfileError::UnreadableExport)?;
            let plain = self
                .derive_state_key(&passphrase, Some(&sealed))
                .await?
                .open(&sealed)
                .ok_or(ProfileError::UnreadableExport)?;
            let ([is_e2e, length], rest) =
                plain.split_first_chunk().ok_or(ProfileError::UnreadableExport)?;
            let (text, rest) =
                rest.split_at_checked((*length).into()).ok_or(ProfileError::UnreadableExport)?;
            e2e_encryption_enabled = *is_e2e != 0;
            password =
                Some(str::from_utf8(text).map_err(|_| ProfileError::UnreadableExport)?.into());
            let (rest, is_readable) = (Zeroizing::new(rest.to_vec()), !e2e_encryption_enabled);
            let check =
                move || if is_readable { check_state(&rest).map(|()| rest) } else { Ok(rest) };
            let checked = spawn_blocking(check).await.map_err(Error::internal)??;
            state = Some(checked).filter(|state| !state.is_empty());
        }
        let request = proxy.map(|Proxy { server, username, .. }| ProxyRequest::Parts {
            server: server.into(),
            username,
            password,
        });
        let (proxy, proxy_password) = self.checked_proxy(request)?;
        let profile = BrowserProfile {
            id,
            name,
            labels,
            proxy,
            e2e_encryption_enabled,
            lock_status: LockStatus::Unlocked,
            audience: Audience::default(),
            created_at: self.identity.now(),
            saved_at: None,
            last_dropped: None,
            instance: None,
        };
        self.insert(
            caller,
            UnsealedProfile { profile, proxy_password, state },
            (users, groups),
            Event::new(Action::ProfileImport),
        )
        .await
    }

    /// Refuses a locked profile, because a copy of its state would bypass the lock.
    async fn load_for_copy(self, profile: BrowserProfile) -> Result<UnsealedProfile> {
        profile.require_unlocked()?;
        let pool = &self.identity.store.pool;
        Ok(UnsealedProfile {
            proxy_password: self.proxy_password(pool, &profile.id).await?,
            state: self.stored_state(pool, &profile).await?,
            profile,
        })
    }
}
