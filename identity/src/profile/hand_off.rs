//! The stored record of a login hand-off. Its link and its browser live on the node that runs the
//! profile.

use remote::Status;
use sqlx::{FromRow, Row, any::AnyRow};

use super::{Lease, ProfileError, Proxy};
use crate::{
    Caller, Id, Result, Timestamp,
    access::Operation,
    audit::{Action, Event},
    features::HandOffs,
    store::{Change, Json},
};

macro_rules! select_hand_offs {
    ($rest:literal) => {
        concat!(
            "SELECT h.id, profile_id, status, asked_by, site, domains, reason, expires_at, \
             completed_at, blocked_hosts, reported_hosts, is_declined, p.proxy, p.node,
                    CASE WHEN p.session_id = h.session_id THEN p.leased_until END AS \
             leased_until
             FROM hand_offs h JOIN profiles p ON p.id = h.profile_id WHERE ",
            $rest
        )
    };
}

#[derive(Clone, Debug)]
pub struct HandOffRecord {
    pub id: Id,
    pub profile: String,
    pub status: Status,
    /// The names of the requesting token and its owner.
    pub asked_by: String,
    /// The origin that the login starts on.
    pub site: String,
    pub domains: Vec<String>,
    pub reason: Option<String>,
    pub expires_at: Timestamp,
    pub completed_at: Option<Timestamp>,
    pub node: String,
    /// The address of the profile's proxy, without its credentials.
    pub proxy: Option<String>,
    /// The hosts outside `domains` that the login tried to go to, oldest first.
    pub blocked_hosts: Vec<String>,
    /// How many of those the agent has been told of.
    pub reported_hosts: usize,
    /// Whether it was canceled by a person who would not sign in.
    pub is_declined: bool,
}

fn record(row: &AnyRow, now: Timestamp) -> Result<HandOffRecord> {
    let mut record = HandOffRecord::from_row(row)?;
    let leased_until: Option<Timestamp> = row.try_get("leased_until")?;
    // The node may have crashed before it recorded the outcome.
    if record.status == Status::Pending && record.expires_at <= now {
        record.status = Status::Expired;
    } else if record.status == Status::Pending && leased_until.is_none_or(|until| until <= now) {
        record.status = Status::Canceled;
    }
    Ok(record)
}

impl FromRow<'_, AnyRow> for HandOffRecord {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        let status: String = row.try_get("status")?;
        Ok(Self {
            id: row.try_get("id")?,
            profile: row.try_get("profile_id")?,
            status: serde_json::from_value(status.into())
                .map_err(|cause| sqlx::Error::Decode(cause.into()))?,
            asked_by: row.try_get("asked_by")?,
            site: row.try_get("site")?,
            domains: row.try_get::<Json<_>, _>("domains")?.0,
            reason: row.try_get("reason")?,
            expires_at: row.try_get("expires_at")?,
            completed_at: row.try_get("completed_at")?,
            node: row.try_get("node")?,
            proxy: row.try_get::<Json<Option<Proxy>>, _>("proxy")?.0.map(|proxy| proxy.server),
            blocked_hosts: row.try_get::<Json<_>, _>("blocked_hosts")?.0,
            reported_hosts: row.try_get::<i64, _>("reported_hosts")?.try_into().unwrap_or(0),
            is_declined: row.try_get::<i64, _>("is_declined")? != 0,
        })
    }
}

impl HandOffRecord {
    pub fn event(&self, action: Action) -> Event {
        Event::new(action)
            .on(self.id)
            .with("name", self.site.as_str())
            .with("profile", self.profile.as_str())
    }
}

impl HandOffs<'_> {
    /// Stores a new hand-off, unless `max` are pending already. Returns whether a push message or
    /// a webhook was queued for it.
    pub async fn create(
        self,
        caller: &Caller,
        lease: &Lease,
        record: &HandOffRecord,
        max: usize,
    ) -> Result<bool> {
        let mut change = self.identity.change().await?;
        let profile = change.profile(caller, Operation::DriveBrowser, &lease.profile).await?;
        if change.pending_hand_offs().await?.len() >= max {
            return Err(ProfileError::TooManyHandOffs { max }.into());
        }
        sqlx::query(
            "INSERT INTO hand_offs (id, profile_id, session_id, status, asked_by, site, domains, \
             reason, expires_at)
             VALUES ($1, $2, $3, 'pending', $4, $5, $6, $7, $8)",
        )
        .bind(record.id)
        .bind(&lease.profile)
        .bind(lease.instance_id)
        .bind(&record.asked_by)
        .bind(&record.site)
        .bind(serde_json::to_string(&record.domains)?)
        .bind(record.reason.clone())
        .bind(record.expires_at)
        .execute(change.db())
        .await?;
        let event = record
            .event(Action::HandOffStart)
            .with("reason", record.reason.clone())
            .with("askedBy", record.asked_by.as_str())
            .with("takeOverAt", self.identity.url(urls::HandOff { id: &record.id }));
        change.audit(caller, event).await?;
        let is_pushed = change.push_hand_off(caller, &profile, record.id).await?;
        let is_notified = is_pushed || change.has_queued_webhook;
        change.commit_without_event().await.map(|()| is_notified)
    }

    /// Authorizes and audits a signed-in person who takes over a hand-off without its link.
    pub async fn take_over(self, caller: &Caller, record: &HandOffRecord) -> Result<()> {
        let mut change = self.identity.change().await?;
        change.profile(caller, Operation::DriveBrowser, &record.profile).await?;
        change.commit(caller, record.event(Action::HandOffRedeem).with("via", "home page")).await
    }

    /// Moves the expiry on to `record.expires_at`, and returns whether it was still pending. The
    /// caller need not have an account: it holds the hand-off's cookie.
    pub async fn extend(self, caller: &Caller, record: &HandOffRecord) -> Result<bool> {
        let mut change = self.identity.change().await?;
        let extended = sqlx::query(
            "UPDATE hand_offs SET expires_at = $2
             WHERE id = $1 AND status = 'pending' AND expires_at > $3 AND expires_at <= $2",
        )
        .bind(record.id)
        .bind(record.expires_at)
        .bind(change.now)
        .execute(change.db())
        .await?;
        if extended.rows_affected() == 0 {
            return Ok(false);
        }
        let event =
            record.event(Action::HandOffExtend).with("expiresAt", record.expires_at.to_string());
        change.commit(caller, event).await.map(|()| true)
    }

    pub async fn save_blocked_hosts(self, id: Id, hosts: &[String]) -> Result<()> {
        let mut change = self.identity.change().await?;
        sqlx::query("UPDATE hand_offs SET blocked_hosts = $2 WHERE id = $1 AND status = 'pending'")
            .bind(id)
            .bind(serde_json::to_string(hosts)?)
            .execute(change.db())
            .await?;
        change.commit_without_event().await
    }

    /// Notes that the agent has been told of all of `record.blocked_hosts`.
    pub async fn mark_hosts_reported(self, record: &HandOffRecord) -> Result<()> {
        let mut change = self.identity.change().await?;
        sqlx::query(
            "UPDATE hand_offs SET reported_hosts = $2 WHERE id = $1 AND reported_hosts < $2",
        )
        .bind(record.id)
        .bind(i64::try_from(record.blocked_hosts.len()).unwrap_or(i64::MAX))
        .execute(change.db())
        .await?;
        change.commit_without_event().await
    }

    /// Also stores the record's `blocked_hosts` and `is_declined`.
    pub async fn end(self, caller: &Caller, record: &HandOffRecord, status: Status) -> Result<()> {
        let mut change = self.identity.change().await?;
        change.end_hand_off(caller, record, status).await?;
        change.commit_without_event().await
    }

    /// Needs no caller: the id cannot be guessed, and knowing it is enough to read the record.
    pub async fn get(self, id: Id) -> Result<HandOffRecord> {
        let row = sqlx::query(select_hand_offs!("h.id = $1"))
            .bind(id)
            .fetch_optional(&self.identity.store.pool)
            .await?;
        record(&row.ok_or(ProfileError::HandOffNotFound)?, self.identity.now())
    }

    pub async fn list_pending(self, caller: &Caller) -> Result<Vec<HandOffRecord>> {
        let mut pending = pending(&self.identity.store.pool, self.identity.now()).await?;
        // Every open home page polls this, so the usual case does not read the profiles.
        if pending.is_empty() {
            return self.identity.authorize(caller, Operation::DriveBrowser).await.map(|_| pending);
        }
        let accessible = self.identity.profiles().list(caller, Operation::DriveBrowser).await?;
        pending.retain(|record| accessible.iter().any(|profile| profile.id == record.profile));
        Ok(pending)
    }
}

async fn pending(db: impl sqlx::AnyExecutor<'_>, now: Timestamp) -> Result<Vec<HandOffRecord>> {
    let rows = sqlx::query(select_hand_offs!(
        "status = 'pending' AND expires_at > $1 ORDER BY expires_at"
    ))
    .bind(now)
    .fetch_all(db)
    .await?;
    let records = rows.iter().map(|row| record(row, now)).collect::<Result<Vec<_>>>()?;
    Ok(records.into_iter().filter(|record| record.status == Status::Pending).collect())
}

impl Change<'_> {
    async fn pending_hand_offs(&mut self) -> Result<Vec<HandOffRecord>> {
        let now = self.now;
        pending(self.db(), now).await
    }

    async fn end_hand_off(
        &mut self,
        caller: &Caller,
        record: &HandOffRecord,
        status: Status,
    ) -> Result<()> {
        let is_declined = record.is_declined && status == Status::Canceled;
        let ended = sqlx::query(
            "UPDATE hand_offs SET status = $2, completed_at = $3, blocked_hosts = $4, is_declined = $5
             WHERE id = $1 AND status = 'pending'",
        )
        .bind(record.id)
        .bind(status.as_str())
        .bind((status == Status::Completed).then_some(self.now))
        .bind(serde_json::to_string(&record.blocked_hosts)?)
        .bind(i64::from(is_declined))
        .execute(self.db())
        .await?;
        if ended.rows_affected() == 0 {
            return Ok(());
        }
        let action = match status {
            Status::Completed => Action::HandOffComplete,
            Status::Expired => Action::HandOffExpire,
            Status::Canceled | Status::Pending => Action::HandOffCancel,
        };
        let event = record.event(action);
        self.audit(caller, if is_declined { event.with("declined", true) } else { event }).await
    }

    /// Ends the pending hand-offs of a browser that has stopped.
    pub(super) async fn cancel_hand_offs(
        &mut self,
        caller: &Caller,
        instance_id: Id,
    ) -> Result<()> {
        let left: Vec<HandOffRecord> =
            sqlx::query_as(select_hand_offs!("status = 'pending' AND h.session_id = $1"))
                .bind(instance_id)
                .fetch_all(self.db())
                .await?;
        for record in left {
            self.end_hand_off(
                caller,
                &record,
                if record.expires_at <= self.now { Status::Expired } else { Status::Canceled },
            )
            .await?;
        }
        Ok(())
    }
}
