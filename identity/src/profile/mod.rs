//! Stored browser profiles: their settings, their sealed state, and the lease to run them. The
//! `browser` crate interprets the state and runs the browser.

mod audience;
mod bin;
mod download;
mod dropped;
mod error;
mod hand_off;
mod labels;
mod lease;
mod manage;
mod proxy;
mod state;
mod transfer;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};
use sqlx::{AnyExecutor, FromRow, Row, any::AnyRow};

use crate::{
    Caller, Error, Id, Result, Timestamp,
    access::Operation,
    features::Profiles,
    store::{Change, Json},
    text::Quoted,
};
pub use audience::Audience;
pub use bin::{DeletedProfile, RestoreRequest};
pub use download::{
    Download, DownloadError, DownloadFile, DownloadKeys, DownloadUsage, NewDownload,
};
pub use dropped::{DroppedStorage, LastDropped};
pub use error::ProfileError;
pub use hand_off::HandOffRecord;
pub use labels::{Labels, ProfileSearch};
pub use lease::{Lease, LeaseStatus};
pub use manage::{NewProfile, ProfileUpdate};
pub use proxy::{Proxy, ProxyRequest};
pub use state::MAX_STATE_BYTES;
pub use transfer::{ExportRequest, ExportedProfile, ImportRequest, MAX_EXPORT_BYTES};

macro_rules! select_profiles {
    ($rest:literal) => {
        concat!(
            "SELECT id, name, proxy, is_e2e, is_locked, audience, created_at, saved_at, session_id, node, \
             started_at, leased_until, labels, last_dropped FROM profiles ",
            $rest
        )
    };
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum LockStatus {
    #[default]
    Unlocked,
    Locked,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct BrowserProfile {
    pub id: String,
    pub name: Option<String>,
    #[serde(flatten)]
    pub labels: Labels,
    pub proxy: Option<Proxy>,
    pub e2e_encryption_enabled: bool,
    pub lock_status: LockStatus,
    #[serde(flatten, serialize_with = "names_of")]
    #[schemars(with = "Names")]
    pub audience: Audience,
    pub created_at: Timestamp,
    /// The last checkpoint.
    pub saved_at: Option<Timestamp>,
    /// What was left out the last time that the profile was too large to save whole.
    pub last_dropped: Option<LastDropped>,
    /// Its browser, while that runs.
    #[serde(rename = "session")]
    pub instance: Option<RunningInstance>,
}

/// An [`Audience`] as the API shows it.
#[derive(Serialize, JsonSchema)]
struct Names {
    /// With `groups`, whom it is limited to. With neither, it is for everyone whose role allows it.
    users: Vec<String>,
    groups: Vec<String>,
}

fn names_of<S: Serializer>(audience: &Audience, serializer: S) -> Result<S::Ok, S::Error> {
    Names { users: audience.usernames(), groups: audience.groups.clone() }.serialize(serializer)
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Run")]
pub struct RunningInstance {
    #[serde(rename = "sessionId")]
    pub id: Id,
    pub node: String,
    pub started_at: Timestamp,
    #[serde(skip)]
    leased_until: Timestamp,
}

impl FromRow<'_, AnyRow> for BrowserProfile {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        let run = |id: Id| {
            Ok::<_, sqlx::Error>(RunningInstance {
                id,
                node: row.try_get("node")?,
                started_at: row.try_get("started_at")?,
                leased_until: row.try_get("leased_until")?,
            })
        };
        Ok(Self {
            id: row.try_get("id")?,
            name: row.try_get("name")?,
            labels: row.try_get::<Json<_>, _>("labels")?.0,
            proxy: row.try_get::<Json<_>, _>("proxy")?.0,
            e2e_encryption_enabled: row.try_get::<i64, _>("is_e2e")? != 0,
            lock_status: if row.try_get::<i64, _>("is_locked")? != 0 {
                LockStatus::Locked
            } else {
                LockStatus::Unlocked
            },
            audience: row.try_get::<Json<_>, _>("audience")?.0,
            created_at: row.try_get("created_at")?,
            saved_at: row.try_get("saved_at")?,
            last_dropped: row.try_get::<Json<_>, _>("last_dropped")?.0,
            instance: row.try_get::<Option<Id>, _>("session_id")?.map(run).transpose()?,
        })
    }
}

impl BrowserProfile {
    async fn by_id(db: impl AnyExecutor<'_>, id: &str, now: Timestamp) -> Result<Self> {
        let found: Option<Self> = sqlx::query_as(select_profiles!("WHERE id = $1"))
            .bind(validate_id(id).map_err(|_| no_such_profile(id))?)
            .fetch_optional(db)
            .await?;
        found.map(|profile| profile.without_expired_lease(now)).ok_or_else(|| no_such_profile(id))
    }

    async fn for_caller(
        db: impl AnyExecutor<'_>,
        caller: &Caller,
        id: &str,
        now: Timestamp,
    ) -> Result<Self> {
        // This check comes first, so that a token cannot learn which other profiles exist.
        caller.require_token_allows(id)?;
        let profile = Self::by_id(db, id, now).await?;
        caller.require_profile_access(id, &profile.audience).map(|()| profile)
    }

    /// An expired lease belongs to a node that is gone, so the profile counts as stopped.
    fn without_expired_lease(mut self, now: Timestamp) -> Self {
        self.instance.take_if(|run| run.leased_until <= now);
        self
    }

    pub fn require_unlocked(&self) -> Result<()> {
        if self.lock_status == LockStatus::Locked {
            return Err(ProfileError::Locked { id: self.id.clone() }.into());
        }
        Ok(())
    }

    fn require_stopped(&self) -> Result<()> {
        self.instance.as_ref().map_or(Ok(()), |run| Err(run.running_elsewhere(&self.id)))
    }
}

impl RunningInstance {
    pub fn running_elsewhere(&self, profile: &str) -> Error {
        ProfileError::RunningElsewhere { id: profile.to_owned(), node: self.node.clone() }.into()
    }
}

impl Profiles<'_> {
    /// The profiles on which the caller may do `operation`.
    pub async fn list(self, caller: &Caller, operation: Operation) -> Result<Vec<BrowserProfile>> {
        let caller = self.identity.authorize(caller, operation).await?;
        let all: Vec<BrowserProfile> =
            sqlx::query_as(select_profiles!("WHERE deleted_at IS NULL ORDER BY id"))
                .fetch_all(&self.identity.store.pool)
                .await?;
        let now = self.identity.now();
        Ok(all
            .into_iter()
            .filter(|profile| caller.require_profile_access(&profile.id, &profile.audience).is_ok())
            .map(|profile| profile.without_expired_lease(now))
            .collect())
    }

    /// The profile, if the caller may do `operation` on it.
    pub async fn get(
        self,
        caller: &Caller,
        operation: Operation,
        id: &str,
    ) -> Result<BrowserProfile> {
        let caller = self.identity.authorize(caller, operation).await?;
        BrowserProfile::for_caller(&self.identity.store.pool, &caller, id, self.identity.now())
            .await
    }
}

impl Change<'_> {
    /// As [`crate::features::Profiles::get`], inside the transaction.
    async fn profile(
        &mut self,
        caller: &Caller,
        operation: Operation,
        id: &str,
    ) -> Result<BrowserProfile> {
        let (caller, now) = (self.authorize(caller, operation).await?, self.now);
        BrowserProfile::for_caller(self.db(), &caller, id, now).await
    }
}

/// An id is a URL path segment, where it must not collide with the route `import`. One that starts
/// with a dot belongs to a profile in the bin.
fn validate_id(id: &str) -> Result<&str> {
    let is_plain = id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-@+".contains(&byte));
    if is_plain && (1..=64).contains(&id.len()) && !id.starts_with('.') && id != "import" {
        return Ok(id);
    }
    Err(ProfileError::InvalidId.into())
}

fn no_such_profile(id: &str) -> Error {
    ProfileError::NotFound { id: Quoted::truncated(id, 64) }.into()
}
