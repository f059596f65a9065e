//! Deleting a profile, and the bin in which it then waits.
//!
//! In the bin a profile keeps its rows, under an id that [`validate_id`] refuses. So no request can
//! name it, and its own id is free.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::{FromRow, Row, any::AnyRow};

use super::{BrowserProfile, Labels, ProfileError, validate_id};
use crate::{
    Caller, Id, Result, Timestamp,
    access::Operation,
    audit::{Action, Event},
    clock::DAY,
    features::{ProfileBin, Profiles},
    store::{Change, Json},
    vault::SealedColumn,
};

const RETENTION: Duration = DAY.saturating_mul(7);
/// Past this, the oldest are purged early. Refusing instead would stop a script that deletes many.
const MAX_DELETED: usize = 1000;

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct DeletedProfile {
    /// Its id in the bin, where several profiles may have had the same `profileId`.
    pub id: Id,
    pub profile_id: String,
    pub name: Option<String>,
    #[serde(flatten)]
    pub labels: Labels,
    pub deleted_at: Timestamp,
    /// When it is deleted for good.
    pub purge_at: Timestamp,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct RestoreRequest {
    /// By default the one that it had.
    pub profile_id: Option<String>,
}

impl FromRow<'_, AnyRow> for DeletedProfile {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        let (row_id, deleted_at): (String, Timestamp) =
            (row.try_get("id")?, row.try_get("deleted_at")?);
        let id = row_id.trim_start_matches('.').parse();
        Ok(Self {
            id: Id(id.map_err(|cause| sqlx::Error::Decode(Box::new(cause)))?),
            profile_id: row.try_get("former_id")?,
            name: row.try_get("name")?,
            labels: row.try_get::<Json<_>, _>("labels")?.0,
            deleted_at,
            purge_at: deleted_at + RETENTION,
        })
    }
}

impl DeletedProfile {
    /// Newest first.
    async fn all(db: impl sqlx::AnyExecutor<'_>) -> Result<Vec<Self>> {
        let query = "SELECT id, former_id, name, labels, deleted_at FROM profiles
                     WHERE deleted_at IS NOT NULL ORDER BY deleted_at DESC, former_id";
        Ok(sqlx::query_as(query).fetch_all(db).await?)
    }

    fn is_visible_to(&self, caller: &Caller, now: Timestamp) -> bool {
        now < self.purge_at && caller.require_token_allows(&self.profile_id).is_ok()
    }
}

fn row_id(id: Id) -> String {
    format!(".{id}")
}

impl Profiles<'_> {
    /// Moves the profile to the bin.
    pub async fn delete(self, caller: &Caller, id: &str) -> Result<()> {
        let mut change = self.identity.change().await?;
        let profile = change.profile(caller, Operation::ChangeProfile, id).await?;
        // Deleting and recreating a locked profile would amount to unlocking it.
        if let Err(locked) = profile.require_unlocked() {
            change.authorize(caller, Operation::UnlockProfile).await.map_err(|_| locked)?;
        }
        let row = row_id(Id::random());
        change.move_profile(id, &row).await?;
        sqlx::query("UPDATE profiles SET former_id = $2, deleted_at = $3 WHERE id = $1")
            .bind(&row)
            .bind(id)
            .bind(change.now)
            .execute(change.db())
            .await?;
        change.trim_bin().await?;
        change.commit(caller, Event::new(Action::ProfileDelete).on_profile(&profile)).await
    }
}

impl ProfileBin<'_> {
    pub async fn list(self, caller: &Caller) -> Result<Vec<DeletedProfile>> {
        let caller = self.identity.authorize(caller, Operation::ManageProfileBin).await?;
        let mut all = DeletedProfile::all(&self.identity.store.pool).await?;
        all.retain(|deleted| deleted.is_visible_to(&caller, self.identity.now()));
        Ok(all)
    }

    pub async fn restore(
        self,
        caller: &Caller,
        id: Id,
        request: RestoreRequest,
    ) -> Result<BrowserProfile> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::ManageProfileBin).await?;
        let (deleted, now) = (change.deleted_profile(caller, id).await?, change.now);
        let profile_id = validate_id(request.profile_id.as_ref().unwrap_or(&deleted.profile_id))?;
        caller.require_token_allows(profile_id)?;
        change.require_room_for_profile().await?;
        change.move_profile(&row_id(id), profile_id).await?;
        let profile = BrowserProfile::by_id(change.db(), profile_id, now).await?;
        let event = Event::new(Action::ProfileRestore).with("from", deleted.profile_id.as_str());
        change.commit(caller, event.on_profile(&profile)).await?;
        Ok(profile)
    }

    pub async fn purge(self, caller: &Caller, id: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::ManageProfileBin).await?;
        let deleted = change.deleted_profile(caller, id).await?;
        change.purge(caller, &deleted, "asked").await?;
        change.commit_without_event().await
    }
}

impl Change<'_> {
    /// Purges the profiles whose week is over, and those that the bin has no room for.
    pub(crate) async fn trim_bin(&mut self) -> Result<()> {
        for (position, deleted) in DeletedProfile::all(self.db()).await?.iter().enumerate() {
            if deleted.purge_at <= self.now {
                self.purge(&Caller::system(), deleted, "a week has passed").await?;
            } else if position >= MAX_DELETED {
                self.purge(&Caller::system(), deleted, "the bin is full").await?;
            }
        }
        Ok(())
    }

    async fn deleted_profile(&mut self, caller: &Caller, id: Id) -> Result<DeletedProfile> {
        let mut all = DeletedProfile::all(self.db()).await?.into_iter();
        all.find(|deleted| deleted.id == id && deleted.is_visible_to(caller, self.now))
            .ok_or_else(|| ProfileError::NotInBin.into())
    }

    async fn purge(&mut self, caller: &Caller, deleted: &DeletedProfile, why: &str) -> Result<()> {
        self.delete_profile_row(&row_id(deleted.id)).await?;
        let name = deleted.profile_id.as_str();
        let event = Event::new(Action::ProfilePurge).on(name).with("name", name);
        self.audit(caller, event.with("reason", why)).await
    }

    /// Gives a profile another id. Its lease and its hand-offs end with the old one.
    async fn move_profile(&mut self, from: &str, to: &str) -> Result<()> {
        // Other tables refer to the id, so it cannot be updated in place.
        sqlx::query(
            "INSERT INTO profiles (id, name, proxy, sealed_proxy_password, is_e2e, is_locked, \
             audience, labels, created_at, saved_at, last_dropped)
             SELECT $2, name, proxy, sealed_proxy_password, is_e2e, is_locked, audience, labels, \
             created_at, saved_at, last_dropped
             FROM profiles WHERE id = $1 ON CONFLICT DO NOTHING RETURNING id",
        )
        .bind(from)
        .bind(to)
        .fetch_optional(self.db())
        .await?
        .ok_or_else(|| ProfileError::IdTaken { id: to.to_owned() })?;
        for statement in [
            "UPDATE profile_states SET id = $2 WHERE id = $1",
            "UPDATE downloads SET profile_id = $2 WHERE profile_id = $1",
        ] {
            sqlx::query(statement).bind(from).bind(to).execute(self.db()).await?;
        }
        for column in [SealedColumn::ProfileArchive, SealedColumn::ProxyPassword] {
            self.reseal_moved(column, from, to).await?;
        }
        self.delete_profile_row(from).await
    }

    async fn delete_profile_row(&mut self, id: &str) -> Result<()> {
        sqlx::query("DELETE FROM profiles WHERE id = $1").bind(id).execute(self.db()).await?;
        Ok(())
    }
}
