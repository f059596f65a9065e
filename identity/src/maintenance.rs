//! Background maintenance: polling for revocations, saving last-seen times, deleting expired rows.

use std::{convert::Infallible, time::Duration};

use crate::{Identity, Result, clock::DAY};

impl Identity {
    /// Runs each maintenance task at its interval, for as long as the server runs.
    pub async fn run_maintenance(&self) -> Infallible {
        tokio::select! {
            never = every(Duration::from_millis(250), || self.grants().poll_revocations()) => never,
            never = every(Duration::from_secs(2), || self.grants().save_last_seen()) => never,
            never = every(Duration::from_mins(5), || self.delete_expired()) => never,
        }
    }

    /// Deletes expired rows. Security does not depend on this, since expiry is checked on each
    /// read.
    pub async fn delete_expired(&self) -> Result<()> {
        let mut change = self.change().await?;
        let now = change.now;
        for (statement, before) in [
            ("DELETE FROM tickets WHERE expires_at <= $1", now),
            (
                "DELETE FROM totp WHERE enrolling_in IS NOT NULL AND COALESCE(enrolling_until, 0) <= $1",
                now,
            ),
            ("DELETE FROM attempts WHERE expires_at <= $1", now),
            // The limit keeps a shortened retention from blocking other writers.
            (
                "DELETE FROM audit WHERE id IN (SELECT id FROM audit WHERE at < $1 LIMIT 10000)",
                now - self.policy.audit_retention,
            ),
            ("DELETE FROM deliveries WHERE created_at < $1", now - 7 * DAY),
            ("DELETE FROM hand_offs WHERE expires_at < $1", now - 7 * DAY),
            ("DELETE FROM devices WHERE expires_at <= $1", now),
            ("DELETE FROM sessions WHERE created_at <= $1", now - self.policy.session_max),
            // The margin lets last-seen times that are still in memory arrive first.
            (
                "DELETE FROM sessions WHERE last_seen_at <= $1",
                now - self.policy.session_idle - Duration::from_mins(5),
            ),
        ] {
            sqlx::query(statement).bind(before).execute(change.db()).await?;
        }
        change.trim_bin().await?;
        change.commit_without_event().await
    }
}

pub(crate) async fn every<F: Future<Output = Result<()>>>(
    period: Duration,
    task: impl Fn() -> F,
) -> Infallible {
    loop {
        // A failure has logged its cause; the longer pause keeps an outage from flooding the log.
        let is_done = tokio::time::timeout(Duration::from_mins(2), task())
            .await
            .is_ok_and(|outcome| outcome.is_ok());
        let pause = if is_done { period } else { period.max(Duration::from_secs(2)) };
        tokio::time::sleep(pause).await;
    }
}
