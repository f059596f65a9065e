//! Passes: the session cookie stays on Doorward's host, and each other host gets a cookie of its own.
//!
//! The app's host gives the browser a random *binding* and redirects to Doorward with the
//! binding's digest. Doorward redirects back with a single-use *code*. The code and the binding
//! together are exchanged for a *pass*.

use std::{net::IpAddr, sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};
use sqlx::Row;
use url::Url;
use urls::Route;

use super::{SessionError, Strength, by_id, session_columns, session_grant};
use crate::{
    Caller, Digest, Grant, Id, Result, Secret, Timestamp,
    access::Operation,
    account::account_columns,
    features::Passes,
    store::Change,
    ticket::{Issuer, Ticket},
};

/// A browser keeps only its newest pass for a host. A few more stay valid for tabs that raced.
const MAX_PASSES_PER_HOST: i64 = 16;
/// A wildcard app has any number of hosts. A browser that loses its pass just gets another.
const MAX_PASSES_PER_ACCOUNT: i64 = 2000;
const BINDING_AS_PASS_TTL: Duration = Duration::from_secs(30);

#[derive(Serialize, Deserialize)]
struct PassCode {
    session: Id,
    /// The strength of the pass, which never rises afterwards.
    #[serde(default, rename = "method")]
    strength: Strength,
    binding_digest: String,
    next: Url,
}

impl Ticket for PassCode {
    const KIND: &'static str = "pass-code";
    const TTL: Duration = Duration::from_mins(1);
    const ISSUER: Issuer = Issuer::Anyone { max_per_holder: 128 };
}

/// A browser that has come back to an app's host with a code.
pub struct Callback<'a> {
    pub host: &'a str,
    pub code: &'a Secret,
    pub binding: Option<&'a Secret>,
    /// Lets the binding stand in for the pass for a moment. A `Strict` pass is not sent until the
    /// chain of redirects that set it has ended, but the `Lax` binding is.
    pub binding_acts_as_pass: bool,
}

pub enum Exchange {
    Issued {
        pass: Secret,
        next: Url,
    },
    /// The browser came back without a binding.
    CookiesRefused {
        next: Url,
    },
    /// Another tab replaced the binding, or the session has ended since. Going to `next` starts over.
    Stale {
        next: Url,
    },
}

impl Passes<'_> {
    /// Where to send a signed-in browser, so that it gets a pass and then arrives at `next`.
    pub async fn callback_url(
        self,
        caller: &Caller,
        next: Url,
        binding_digest: &str,
    ) -> Result<Secret> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::GetPass).await?;
        let (_, session) = caller.person()?;
        let origin = next.origin().ascii_serialization();
        let code = PassCode {
            session: session.id,
            strength: session.strength,
            binding_digest: binding_digest.chars().take(64).collect(),
            next,
        };
        let code = change.issue(caller, code).await?;
        change.commit_without_event().await?;
        Ok(urls::PassCallback::Exchange { code: code.expose() }.absolute(&origin).into())
    }

    pub async fn exchange_code(self, callback: Callback<'_>) -> Result<Exchange> {
        let code = self.identity.tickets().redeem::<PassCode>(callback.code).await?;
        let PassCode { session, strength, binding_digest, next } = code
            .filter(|code| code.next.host_str() == Some(callback.host))
            .ok_or(SessionError::PassCodeExpired)?;
        let Some(binding) = callback.binding else {
            return Ok(Exchange::CookiesRefused { next });
        };
        let mut change = self.identity.change().await?;
        let Some(source) = by_id(change.db(), session)
            .await?
            .filter(|_| binding.digest().to_hex() == binding_digest)
        else {
            return Ok(Exchange::Stale { next });
        };

        let (source, pass) = (source.derived(strength), Secret::random()?);
        change.insert_pass(&source, callback.host, &pass, Timestamp::MAX).await?;
        if callback.binding_acts_as_pass {
            change
                .insert_pass(&source, callback.host, binding, change.now + BINDING_AS_PASS_TTL)
                .await?;
        }
        change.commit_without_event().await?;
        Ok(Exchange::Issued { pass, next })
    }

    /// Looks up a pass. It is valid only on the host that it was issued for.
    pub async fn resolve(
        self,
        host: &str,
        pass: &str,
        address: IpAddr,
    ) -> Result<Option<Arc<Grant>>> {
        let digest = Digest::scoped(host, pass);
        self.identity
            .grants()
            .resolve(digest, address, async || {
                let row = sqlx::query(concat!(
                "SELECT p.expires_at, COALESCE(p.method, s.method) AS pass_method, ",
                session_columns!(),
                ", ",
                account_columns!(),
                " FROM passes p JOIN sessions s ON s.id = p.session_id JOIN accounts a ON a.id = \
                 s.account_id
                 WHERE p.digest = $1 AND a.status <> 'disabled'"
            ))
                .bind(digest)
                .fetch_optional(&self.identity.store.pool)
                .await?;
                let Some(row) = row else { return Ok(None) };
                let (expires_at, strength) =
                    (row.try_get("expires_at")?, row.try_get("pass_method")?);
                Ok(session_grant(Some(row))?.map(|grant| grant.derived(strength).until(expires_at)))
            })
            .await
    }
}

impl Change<'_> {
    async fn insert_pass(
        &mut self,
        source: &Grant,
        host: &str,
        pass: &Secret,
        expires_at: Timestamp,
    ) -> Result<()> {
        let session = source.session().map(|session| session.id);
        sqlx::query(
            "DELETE FROM passes WHERE digest IN (
                 SELECT p.digest FROM passes p JOIN sessions s ON s.id = p.session_id
                 WHERE s.account_id = $1 ORDER BY p.created_at DESC LIMIT 100 OFFSET $2)",
        )
        .bind(source.account.id)
        .bind(MAX_PASSES_PER_ACCOUNT - 1)
        .execute(self.db())
        .await?;
        sqlx::query(
            "DELETE FROM passes WHERE session_id = $1 AND host = $2 AND digest NOT IN
                 (SELECT digest FROM passes WHERE session_id = $1 AND host = $2 ORDER BY \
             created_at DESC LIMIT $3)",
        )
        .bind(session)
        .bind(host)
        .bind(MAX_PASSES_PER_HOST)
        .execute(self.db())
        .await?;
        sqlx::query(
            "INSERT INTO passes (digest, session_id, host, created_at, expires_at, method)
             VALUES ($1, $2, $3, $4, $5, $6)
             ON CONFLICT (digest) DO UPDATE SET session_id = $2, created_at = $4, expires_at = $5, method = $6",
        )
        .bind(Digest::scoped(host, pass.expose()))
        .bind(session)
        .bind(host)
        .bind(self.now)
        .bind(expires_at)
        .bind(source.strength())
        .execute(self.db())
        .await?;
        Ok(())
    }
}
