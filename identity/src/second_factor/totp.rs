//! TOTP for authenticator apps: RFC 6238 with SHA-1, six digits and thirty seconds, which they all
//! support.

use std::time::Duration;

use sqlx::AnyExecutor;
use totp_rs::{Builder, Totp};
use url::Url;

use super::SecondFactorError;
use crate::{
    Caller, Error, Id, Result, Secret, Timestamp,
    access::Operation,
    audit::{Action, Event},
    features::SecondFactor,
    revoke::Reason,
    secret::random_bytes,
    session::{Factor, Session, SignedIn, Strength},
    store::Change,
    vault::SealedColumn,
};

const ENROLMENT_TTL: Duration = Duration::from_mins(15);

/// What an authenticator app needs to know.
pub struct Enrolment {
    /// The `otpauth:` URL, for the QR code.
    pub url: Secret,
    /// The secret in base32, for typing in by hand.
    pub key: Secret,
}

pub(super) async fn is_enabled(db: impl AnyExecutor<'_>, account: Id) -> Result<bool> {
    Ok(sqlx::query("SELECT id FROM totp WHERE id = $1 AND enrolling_in IS NULL")
        .bind(account)
        .fetch_optional(db)
        .await?
        .is_some())
}

/// Parses a secret in base32, as other tools store it.
pub(crate) fn parse_secret(base32: &str) -> Option<Vec<u8>> {
    let secret =
        totp_rs::Secret::try_from_base32(base32.replace([' ', '='], "").to_ascii_uppercase())
            .ok()?;
    Some(secret.to_vec()).filter(|secret| (10..=128).contains(&secret.len()))
}

/// The time step that `code` matches, allowing one step of skew either way.
fn matching_step(secret: &[u8], code: &Secret, now: Timestamp) -> Option<i64> {
    // Imported secrets may be shorter than the RFC asks.
    let totp: Totp = Builder::new().with_secret(secret).with_skew(1).build_noncompliant();
    totp.check(code.expose(), now.0.unsigned_abs() / 1000)?.try_into().ok()
}

impl SecondFactor<'_> {
    pub(crate) async fn has_totp(self, account: Id) -> Result<bool> {
        is_enabled(&self.identity.store.pool, account).await
    }

    /// How many recovery codes the caller has left, or `None` without an authenticator app.
    pub async fn recovery_codes_left(self, caller: &Caller) -> Result<Option<i64>> {
        let account =
            self.identity.authorize(caller, Operation::ReadOwnAccount).await?.account_id()?;
        if !self.has_totp(account).await? {
            return Ok(None);
        }
        Ok(Some(
            sqlx::query_scalar("SELECT COUNT(*) FROM recovery_codes WHERE account_id = $1")
                .bind(account)
                .fetch_one(&self.identity.store.pool)
                .await?,
        ))
    }

    pub async fn start_totp_enrolment(self, caller: &Caller) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::AddTotp).await?;
        let account = caller.account_id()?;
        if is_enabled(change.db(), account).await? {
            return Err(SecondFactorError::AlreadySetUp.into());
        }
        change.store_totp(account, &random_bytes::<20>()?, Some(caller.person()?.1.id)).await?;
        change.commit_without_event().await
    }

    /// The secret that this session is setting up. Once it is confirmed, nothing shows it again.
    pub async fn pending_totp_enrolment(self, caller: &Caller) -> Result<Enrolment> {
        let caller = &self.identity.authorize(caller, Operation::ReadOwnAccount).await?;
        let account = caller.person()?.0;
        let key = Secret::from(
            totp_rs::Secret::from(self.enrolling_secret(&self.identity.store.pool, caller).await?)
                .to_base32(),
        );
        let mut url = Url::parse("otpauth://totp/").map_err(Error::internal)?;
        url.set_path(&format!("Doorward:{}", account.username));
        url.query_pairs_mut().append_pair("secret", key.expose()).append_pair("issuer", "Doorward");
        Ok(Enrolment { url: url.as_str().into(), key })
    }

    /// Enables TOTP, and returns new recovery codes. The caller's session is renewed, and all
    /// others are revoked.
    pub async fn finish_totp_enrolment(
        self,
        caller: &Caller,
        code: &Secret,
    ) -> Result<(SignedIn, Secret)> {
        // This comes first, so that nobody is asked to reauthenticate for an expired enrolment.
        self.pending_totp_enrolment(caller).await?;
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::AddTotp).await?;
        let (account, session) = caller.person()?;
        let step = matching_step(
            &self.enrolling_secret(change.db(), caller).await?,
            &super::normalize_code(code)?,
            change.now,
        )
        .ok_or(SecondFactorError::WrongEnrolmentCode)?;
        sqlx::query("UPDATE totp SET enrolling_in = NULL, last_step = $2 WHERE id = $1")
            .bind(account.id)
            .bind(step)
            .execute(change.db())
            .await?;
        change.revoke(account.id, Reason::TotpAdded).await?;
        let codes = change.replace_recovery_codes(account.id).await?;
        let session = Session {
            strength: session.strength.max(Strength::TwoFactor),
            latest_strength: session.latest_strength.max(Strength::TwoFactor),
            factors: session.factors.clone().with(Factor::Totp, change.now),
            ..session.clone()
        };
        let event = Event::new(Action::TotpOn).on_account(account);
        Ok((change.commit_renewed(caller, session, event).await?, codes))
    }

    pub async fn remove_totp(self, caller: &Caller) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::RemoveTotp).await?;
        let (account, _) = caller.person()?;
        change.revoke(account.id, Reason::TotpRemoved).await?;
        change.commit(caller, Event::new(Action::TotpOff).on_account(account)).await
    }

    async fn enrolling_secret(self, db: impl AnyExecutor<'_>, caller: &Caller) -> Result<Vec<u8>> {
        let (account, session) = caller.person()?;
        let query = sqlx::query_scalar(
            "SELECT sealed_secret FROM totp WHERE id = $1 AND enrolling_in = $2 AND enrolling_until > $3",
        )
        .bind(account.id)
        .bind(session.id)
        .bind(self.identity.now());
        let sealed: Vec<u8> =
            query.fetch_optional(db).await?.ok_or(SecondFactorError::NoEnrolment)?;
        Ok(self.identity.vault().unseal(SealedColumn::TotpSecret, account.id, &sealed)?.to_vec())
    }
}

impl Change<'_> {
    pub(crate) async fn store_totp(
        &mut self,
        account: Id,
        secret: &[u8],
        enrolling_in: Option<Id>,
    ) -> Result<()> {
        sqlx::query(
            "INSERT INTO totp (id, sealed_secret, enrolling_in, enrolling_until) VALUES ($1, $2, $3, $4)
             ON CONFLICT (id) DO UPDATE SET sealed_secret = $2, enrolling_in = $3, enrolling_until = $4",
        )
        .bind(account)
        .bind(self.seal(SealedColumn::TotpSecret, account, secret).await?)
        .bind(enrolling_in)
        .bind(enrolling_in.map(|_| self.now + ENROLMENT_TTL))
        .execute(self.db())
        .await?;
        Ok(())
    }

    /// Accepts only a later time step than the last one used, so no code can be replayed.
    pub(super) async fn consume_totp(&mut self, account: Id, code: &Secret) -> Result<bool> {
        let query = sqlx::query_scalar(
            "SELECT sealed_secret FROM totp WHERE id = $1 AND enrolling_in IS NULL",
        )
        .bind(account);
        let sealed: Option<Vec<u8>> = query.fetch_optional(self.db()).await?;
        let secret = sealed
            .map(|sealed| self.identity.vault().unseal(SealedColumn::TotpSecret, account, &sealed))
            .transpose()?;
        let step = secret.and_then(|secret| matching_step(&secret, code, self.now));
        let spent = sqlx::query("UPDATE totp SET last_step = $2 WHERE id = $1 AND last_step < $2")
            .bind(account)
            .bind(step)
            .execute(self.db())
            .await?;
        Ok(spent.rows_affected() == 1)
    }
}
