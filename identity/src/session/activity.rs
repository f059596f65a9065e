//! Last-seen times, collected in memory and written in batches.

use std::{collections::HashMap, mem, net::IpAddr, time::Duration};

use parking_lot::Mutex;

use crate::{Grant, Id, Result, Timestamp, caller::Credential, features::Grants};

const RESOLUTION: Duration = Duration::from_mins(1);

#[derive(Default)]
pub(crate) struct Activity(Mutex<HashMap<Id, Use>>);

struct Use {
    statement: &'static str,
    at: Timestamp,
    address: IpAddr,
}

impl Grants<'_> {
    pub(crate) fn record_use(self, grant: &Grant, now: Timestamp, address: IpAddr) {
        if now.since(grant.last_seen()) < RESOLUTION.min(self.identity.policy.session_idle / 10) {
            return;
        }
        grant.mark_seen(now);
        // Updates only: a late write cannot bring back what has been revoked.
        let (id, statement) = match &grant.credential {
            Credential::Session(session) => (
                session.id,
                "UPDATE sessions SET last_seen_at = $2, address = $3 WHERE id = $1 AND \
                 last_seen_at < $2",
            ),
            Credential::Token(token) => {
                (token.id, "UPDATE tokens SET last_used_at = $2, address = $3 WHERE id = $1")
            }
        };
        self.identity.activity.0.lock().insert(id, Use { statement, at: now, address });
    }

    pub async fn save_last_seen(self) -> Result<()> {
        let uses = mem::take(&mut *self.identity.activity.0.lock());
        if uses.is_empty() {
            return Ok(());
        }
        let mut change = self.identity.change().await?;
        for (id, Use { statement, at, address }) in uses {
            sqlx::query(statement)
                .bind(id)
                .bind(at)
                .bind(address.to_string())
                .execute(change.db())
                .await?;
        }
        change.commit_without_event().await
    }
}
