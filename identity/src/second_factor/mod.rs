//! The second step of signing in: a code from an authenticator app, or a recovery code.

mod recovery;
mod totp;

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    Caller, Error, ErrorCode, Id, Result, Secret,
    account::Account,
    audit::{Action, Event},
    clock::DAY,
    features::SecondFactor,
    session::{Authentication, Factor, SignedIn, UsedFactors},
    store::Change,
    throttle::{Bucket, Rate, STRANGERS},
    ticket::{Issuer, Ticket},
};
pub use totp::Enrolment;
pub(crate) use totp::parse_secret;

/// Where a sign-in stands once its first factor is proven.
#[must_use]
pub enum Progress {
    SignedIn(SignedIn),
    /// Hand this back, with a code, to [`crate::features::SecondFactor::sign_in`].
    NeedsCode(Secret),
}

#[derive(Serialize, Deserialize)]
struct HalfWay {
    account: Id,
    #[serde(default)]
    factors: UsedFactors,
}

impl Ticket for HalfWay {
    const KIND: &'static str = "second-step";
    const LIFE: Duration = SECOND_STEP_LIFE;
    const ISSUER: Issuer = Issuer::Anyone { keeps: 256 };

    fn account(&self) -> Option<Id> {
        Some(self.account)
    }
}

pub const SECOND_STEP_LIFE: Duration = Duration::from_mins(10);

impl Change<'_> {
    /// Where a password or a provider leads. Neither can start a session any other way.
    pub(crate) async fn first_factor_proven(
        mut self,
        caller: &Caller,
        account: &Account,
        factor: Factor,
    ) -> Result<Progress> {
        if !totp::is_on(self.db(), account.id).await? {
            return self.sign_in(caller, account, factor).await.map(Progress::SignedIn);
        }
        let factors = UsedFactors::default().with(factor, self.now);
        let ticket = self.issue(caller, HalfWay { account: account.id, factors }).await?;
        // If no code follows, this row is the sign that someone else has the password.
        self.commit(
            caller,
            Event::new(Action::FirstFactor)
                .by(account)
                .with("method", factor.strength().to_string()),
        )
        .await?;
        Ok(Progress::NeedsCode(ticket))
    }
}

impl SecondFactor<'_> {
    pub async fn sign_in(
        self,
        caller: &Caller,
        half_way: &Secret,
        code: &Secret,
    ) -> Result<SignedIn> {
        let too_late = || ErrorCode::LinkExpired.because("That took too long. Sign in again.");
        let HalfWay { account, factors: earlier } =
            self.identity.tickets().peek(half_way).await?.ok_or_else(too_late)?;
        let factor = self
            .spend_code(caller, &Account::by_id(&self.identity.store.pool, account).await?, code)
            .await?;
        let mut change = self.identity.change().await?;
        change.redeem::<HalfWay>(half_way).await?.ok_or_else(too_late)?;
        let account = Account::by_id(change.db(), account).await?;
        change.sign_in(caller, &account, Authentication { factor, earlier, passkey: None }).await
    }

    /// Checks a code of either kind, uses it up, and returns its kind.
    pub(crate) async fn spend_code(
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
        let code = typed(code)?;
        if code.expose().len() == recovery::LENGTH {
            return self
                .verify_recovery_code(caller, account, &code)
                .await
                .map(|()| Factor::RecoveryCode);
        }
        // Someone who has only the password has no known browser, and cannot use up the owner's tries.
        let lane = self
            .identity
            .sessions()
            .known_device(caller, Some(account))
            .await?
            .map_or(STRANGERS, |_| "known");
        // Six digits fall to patience, so they have a daily limit too.
        let daily = Rate { count: 30, period: DAY };
        let buckets = [
            Bucket::failures(format_args!("totp {lane} {}", account.id)),
            Bucket::new(
                format_args!("totp daily {lane} {}", account.id),
                daily,
                "wrong codes today",
            ),
        ];
        let mut attempts = Vec::new();
        for bucket in &buckets {
            attempts.push(self.identity.rate_limiter().count_attempt(bucket).await?);
        }

        let mut change = self.identity.change().await?;
        if !change.spend_totp(account.id, &code).await? {
            return Err(wrong_code());
        }
        change.commit_bookkeeping().await?;
        for attempt in attempts {
            self.identity.rate_limiter().refund_attempt(attempt).await?;
        }
        Ok(Factor::Totp)
    }
}

fn wrong_code() -> Error {
    ErrorCode::WrongCredentials.because(
        "That code is wrong, or has been used. Wait for the next one, or use a recovery code.",
    )
}

/// A code without the spaces and dashes that it is shown with.
fn typed(code: &Secret) -> Result<Secret> {
    let code: String = code
        .expose()
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .map(|c| c.to_ascii_lowercase())
        .collect();
    if code.is_empty() {
        return Err(ErrorCode::Invalid
            .because("Enter the code from your authenticator app, or a recovery code."));
    }
    Ok(code.into())
}
