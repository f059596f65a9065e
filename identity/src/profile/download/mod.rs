//! The files that a profile's browser has downloaded.
//!
//! A file is stored in chunks, so that neither memory nor the write lock ever holds a whole one.
//! The chunks are encrypted under a key of the file's own, and only that key is sealed. So rotating
//! the vault's key, or turning end-to-end encryption on, rewrites one small row for each file.

mod error;
mod header;
mod quota;
mod read;
mod write;

use super::{BrowserProfile, Lease, state::DerivedKey};
use crate::{
    Caller, Id, Result, Secret, Timestamp,
    access::Operation,
    audit::{Action, Event},
    features::Downloads,
};
pub use error::DownloadError;
pub use quota::DownloadUsage;
pub use read::DownloadFile;
pub use write::NewDownload;

const CHUNK_BYTES: u64 = 256 * 1024;

#[derive(Clone, Debug)]
pub struct Download {
    pub id: Id,
    pub name: String,
    pub size: u64,
    pub saved_at: Timestamp,
}

/// What may open the downloads of an end-to-end encrypted profile.
#[derive(Clone, Copy, Default)]
pub struct DownloadKeys<'a> {
    /// The caller's. If it is given, it must be right.
    pub encrypt_key: Option<&'a Secret>,
    /// This node's lease on the profile, which has the key while the browser runs.
    pub lease: Option<&'a Lease>,
}

impl Downloads<'_> {
    /// The profile, if the caller may use its downloads.
    pub async fn profile(self, caller: &Caller, id: &str) -> Result<BrowserProfile> {
        let profile = self.identity.profiles().get(caller, Operation::DriveBrowser, id).await?;
        profile.require_unlocked().map(|()| profile)
    }

    /// Deleting needs no `encryptKey`, as deleting the profile needs none.
    pub async fn delete(self, caller: &Caller, profile_id: &str, id: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        change.profile(caller, Operation::DriveBrowser, profile_id).await?.require_unlocked()?;
        sqlx::query(
            "DELETE FROM downloads WHERE id = $1 AND profile_id = $2 AND saved_at IS NOT NULL
             RETURNING id",
        )
        .bind(id)
        .bind(profile_id)
        .fetch_optional(change.db())
        .await?
        .ok_or(DownloadError::NotFound)?;
        change.commit(caller, event(Action::DownloadDelete, profile_id, id)).await
    }

    async fn profile_key(
        self,
        profile: &BrowserProfile,
        keys: DownloadKeys<'_>,
    ) -> Result<Option<DerivedKey>> {
        let running = profile.instance.as_ref().map(|run| run.id);
        match keys.lease.filter(|lease| Some(lease.instance_id) == running) {
            Some(lease) if keys.encrypt_key.is_none() => Ok(lease.key.clone()),
            _ => self.identity.leases().derived_key(profile, keys.encrypt_key).await,
        }
    }
}

/// It names the profile and never the file, since a file's name may be a secret.
fn event(action: Action, profile_id: &str, id: Id) -> Event {
    Event::new(action).on(id).with("name", profile_id)
}

/// Binds a chunk to its place in the file.
fn associated_data(chunk_number: u64) -> String {
    format!("download chunk {chunk_number}")
}
