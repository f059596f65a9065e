//! The second step of signing in: a code from an authenticator app, or a recovery code.

mod error;
mod recovery;
mod totp;

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    Caller, Id, Result, Secret,
    account::Account,
    audit::{Action, Event},
    clock::DAY,
    features::SecondFactor,
    rate_limit::{Bucket, LimitKind, Rate, UNKNOWN_CLIENTS},
    session::{Authentication, Factor, SignedIn, UsedFactors},
    store::Change,
    ticket::{Issuer, Ticket},
};
pub use error::SecondFactorError;
pub use totp::Enrolment;
pub(crate) use totp::parse_secret;

/// The state of a sign-in after its first factor.
#[must_use]
pub enum SignInProgress {
    SignedIn(SignedIn),
    /// Hand this back, with a code, to [`crate::features::SecondFactor::sign_in`].
    NeedsCode(Secret),
}

#[derive(Serialize, Deserialize)]
struct PendingSecondFactor {
    account: Id,
    #[serde(default)]
    factors: UsedFactors,
}

impl Ticket for PendingSecondFactor {
    const KIND: &'static str = "second-step";
    const TTL: Duration = SECOND_FACTOR_TTL;
    const ISSUER: Issuer = Issuer::Anyone { max_per_holder: 256 };

    fn account(&self) -> Option<Id> {
        Some(self.account)
    }
}

pub const SECOND_FACTOR_TTL: Duration = Duration::from_mins(10);

impl Change<'_> {
    /// Starts a session, or asks for the second factor. A password or a provider has no other way
    /// to start one.
    pub(crate) async fn first_factor_proven(
        mut self,
        caller: &Caller,
        account: &Account,
        factor: Factor,
    ) -> Result<SignInProgress> {
        if !totp::is_enabled(self.db(), account.id).await? {
            return self.sign_in(caller, account, factor).await.map(SignInProgress::SignedIn);
        }
        let factors = UsedFactors::default().with(factor, self.now);
        let ticket =
            self.issue(caller, PendingSecondFactor { account: account.id, factors }).await?;
        // If no code follows, this row is the sign that someone else has the password.
        self.commit(
            caller,
            Event::new(Action::FirstFactor)
                .by(account)
                .with("method", factor.strength().to_string()),
        )
        .await?;
        Ok(SignInProgress::NeedsCode(ticket))
    }
}

impl SecondFactor<'_> {
    pub async fn sign_in(
        self,
        caller: &Caller,
        pending: &Secret,
        code: &Secret,
    ) -> Result<SignedIn> {
        let PendingSecondFactor { account, factors: earlier } =
            self.identity.tickets().peek(pending).await?.ok_or(SecondFactorError::SignInExpired)?;
        let factor = self
            .consume_code(caller, &Account::by_id(&self.identity.store.pool, account).await?, code)
            .await?;
        let mut change = self.identity.change().await?;
        change
            .redeem::<PendingSecondFactor>(pending)
            .await?
            .ok_or(SecondFactorError::SignInExpired)?;
        let account = Account::by_id(change.db(), account).await?;
        change.sign_in(caller, &account, Authentication { factor, earlier, passkey: None }).await
    }

    /// Checks and consumes a TOTP code or a recovery code, and returns which it was.
    pub(crate) async fn consume_code(
        self,
        caller: &Caller,
        account: &Account,
        code: &Secret,
    ) -> Result<Factor> {
        match self.verify_code(caller, account, code).await {
            Ok(factor) => Ok(factor),
            Err(error) => Err(self
                .identity
                .audit()
                .record_failure(
                    caller,
                    Event::new(Action::SignIn).by(account).with("method", "code"),
                    error,
                )
                .await),
        }
    }

    async fn verify_code(
        self,
        caller: &Caller,
        account: &Account,
        code: &Secret,
    ) -> Result<Factor> {
        let code = normalize_code(code)?;
        if code.expose().len() == recovery::LENGTH {
            return self
                .verify_recovery_code(caller, account, &code)
                .await
                .map(|()| Factor::RecoveryCode);
        }
        // Known browsers have their own limit, so someone who has only the password cannot use up
        // the owner's attempts.
        let partition = self
            .identity
            .sessions()
            .known_device(caller, Some(account))
            .await?
            .map_or(UNKNOWN_CLIENTS, |_| "known");
        // Six digits can be guessed slowly, so there is a daily limit too.
        let daily = Rate { count: 30, period: DAY };
        let buckets = [
            Bucket::failures(format_args!("totp {partition} {}", account.id)),
            Bucket::new(
                format_args!("totp daily {partition} {}", account.id),
                daily,
                LimitKind::DailyWrongCodes,
            ),
        ];
        let mut attempts = Vec::new();
        for bucket in &buckets {
            attempts.push(self.identity.rate_limiter().count_attempt(bucket).await?);
        }

        let mut change = self.identity.change().await?;
        if !change.consume_totp(account.id, &code).await? {
            return Err(SecondFactorError::WrongCode.into());
        }
        change.commit_without_event().await?;
        for attempt in attempts {
            self.identity.rate_limiter().refund_attempt(attempt).await?;
        }
        Ok(Factor::Totp)
    }
}

/// A code without the spaces and dashes that it is shown with.
fn normalize_code(code: &Secret) -> Result<Secret> {
    let code: String = code
        .expose()
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .map(|c| c.to_ascii_lowercase())
        .collect();
    if code.is_empty() {
        return Err(SecondFactorError::MissingCode.into());
    }
    Ok(code.into())
}
