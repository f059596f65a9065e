//! Browsers that have signed in before.

use std::time::Duration;

use crate::{Caller, Id, Result, Secret, account::Account, features::Sessions, store::Change};

/// The longest that browsers keep a cookie.
pub const DEVICE_TTL: Duration = Duration::from_hours(400 * 24);

const MAX_PER_ACCOUNT: i64 = 100;

/// A device cookie starts with an id that stays when the rest is replaced. Otherwise a sign-in
/// would reset that browser's count of wrong passwords.
fn device_id(cookie: &Secret) -> Option<&str> {
    cookie.expose().get(..16)
}

impl Sessions<'_> {
    /// The id of the caller's browser, if it has signed in to `account` before.
    pub(crate) async fn known_device<'a>(
        self,
        caller: &'a Caller,
        account: Option<&Account>,
    ) -> Result<Option<&'a str>> {
        let Some(device) = &caller.source.device else {
            return Ok(None);
        };
        // The query also runs for an unknown account, so that timing does not reveal which exist.
        let known = sqlx::query(
            "SELECT expires_at FROM devices WHERE digest = $1 AND account_id = $2 AND expires_at \
             > $3",
        )
        .bind(device.digest())
        .bind(account.map(|account| account.id))
        .bind(self.identity.now())
        .fetch_optional(&self.identity.store.pool)
        .await?;
        Ok(known.and(device_id(device)))
    }
}

impl Change<'_> {
    /// Marks the browser as known to `account`. Returns its cookie, and whether it was unknown.
    pub(super) async fn remember_device(
        &mut self,
        caller: &Caller,
        account: Id,
    ) -> Result<(Secret, bool)> {
        let old = caller.source.device.as_ref();
        let accounts: Vec<Id> =
            sqlx::query_scalar("SELECT account_id FROM devices WHERE digest = $1")
                .bind(old.map(Secret::digest))
                .fetch_all(self.db())
                .await?;
        let id = old.filter(|_| !accounts.is_empty()).and_then(device_id).unwrap_or_default();
        // A new value each time, so that a planted or copied cookie stops working.
        let cookie = Secret::from(format!("{id}{}", Secret::random()?.expose()));
        sqlx::query("UPDATE devices SET digest = $1 WHERE digest = $2")
            .bind(cookie.digest())
            .bind(old.map(Secret::digest))
            .execute(self.db())
            .await?;
        sqlx::query(
            "DELETE FROM devices WHERE account_id = $1 AND digest IN (SELECT digest FROM devices
                 WHERE account_id = $1 AND digest <> $2 ORDER BY expires_at DESC LIMIT 100 OFFSET $3)",
        )
        .bind(account)
        .bind(cookie.digest())
        .bind(MAX_PER_ACCOUNT - 1)
        .execute(self.db())
        .await?;
        sqlx::query(
            "INSERT INTO devices (digest, account_id, expires_at) VALUES ($1, $2, $3)
             ON CONFLICT (account_id, digest) DO UPDATE SET expires_at = $3",
        )
        .bind(cookie.digest())
        .bind(account)
        .bind(self.now + DEVICE_TTL)
        .execute(self.db())
        .await?;
        Ok((cookie, !accounts.contains(&account)))
    }
}
