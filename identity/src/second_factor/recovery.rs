//! Recovery codes, for when the authenticator app is lost. Each works once.

use super::SecondFactorError;
use crate::{
    Caller, Digest, Id, Result, Secret,
    access::Operation,
    account::Account,
    audit::{Action, Event},
    features::SecondFactor,
    rate_limit::Bucket,
    secret::random_bytes,
    store::Change,
};

const COUNT: usize = 10;
/// 24 characters give 120 bits, which is enough to be stored under a fast hash.
pub(super) const LENGTH: usize = 24;
/// Crockford's base32, which omits the letters that are easily misread.
const ALPHABET: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";

impl SecondFactor<'_> {
    /// Replaces the caller's codes, and returns the new ones, a line each.
    pub async fn renew_recovery_codes(self, caller: &Caller) -> Result<Secret> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::RenewRecoveryCodes).await?;
        let (account, _) = caller.person()?;
        if !super::totp::is_enabled(change.db(), account.id).await? {
            return Err(SecondFactorError::RecoveryNeedsTotp.into());
        }
        let codes = change.replace_recovery_codes(account.id).await?;
        change.commit(caller, Event::new(Action::RecoveryRenew).on_account(account)).await?;
        Ok(codes)
    }

    /// A correct code is never rate limited: it cannot be guessed, and it may be the owner's last
    /// credential.
    pub(super) async fn verify_recovery_code(
        self,
        caller: &Caller,
        account: &Account,
        code: &Secret,
    ) -> Result<()> {
        let digest = digest(account.id, code.expose());
        // Reading first keeps wrong codes from taking the write lock.
        let found =
            sqlx::query("SELECT digest FROM recovery_codes WHERE account_id = $1 AND digest = $2")
                .bind(account.id)
                .bind(digest)
                .fetch_optional(&self.identity.store.pool)
                .await?;
        if found.is_none() {
            let failures = Bucket::failures(format_args!("recovery {}", account.id));
            self.identity.rate_limiter().count_attempt(&failures).await?;
            return Err(SecondFactorError::WrongCode.into());
        }
        let mut change = self.identity.change().await?;
        sqlx::query(
            "DELETE FROM recovery_codes WHERE account_id = $1 AND digest = $2 RETURNING digest",
        )
        .bind(account.id)
        .bind(digest)
        .fetch_optional(change.db())
        .await?
        .ok_or(SecondFactorError::WrongCode)?;
        change.commit(caller, Event::new(Action::RecoveryUse).on_account(account).by(account)).await
    }
}

impl Change<'_> {
    pub(super) async fn replace_recovery_codes(&mut self, account: Id) -> Result<Secret> {
        sqlx::query("DELETE FROM recovery_codes WHERE account_id = $1")
            .bind(account)
            .execute(self.db())
            .await?;
        let mut lines = Vec::new();
        for _ in 0..COUNT {
            let code: String = random_bytes::<LENGTH>()?
                .iter()
                .map(|byte| char::from(ALPHABET[usize::from(byte % 32)]))
                .collect();
            sqlx::query("INSERT INTO recovery_codes (account_id, digest) VALUES ($1, $2)")
                .bind(account)
                .bind(digest(account, &code))
                .execute(self.db())
                .await?;
            lines.push(
                (0..LENGTH).step_by(4).map(|at| &code[at..at + 4]).collect::<Vec<_>>().join("-"),
            );
        }
        Ok(lines.join("\n").into())
    }
}

fn digest(account: Id, code: &str) -> Digest {
    Digest::scoped(&account.to_string(), code)
}
