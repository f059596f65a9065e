//! Signing in with a passkey.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use webauthn_rs::prelude::{
    AuthenticationResult, Credential, DiscoverableAuthentication, DiscoverableKey,
    PublicKeyCredential,
};

use super::{CEREMONY_TTL, Challenge, Passkey, PasskeyError, parse_response, select_passkeys};
use crate::{
    Caller, Error, Id, Result, Secret,
    account::Account,
    audit::{Action, Event},
    features::Passkeys,
    session::{Authentication, Factor, SignedIn},
    ticket::{Issuer, Ticket},
};

/// Where the flags sit in the authenticator data, and the one for "backup eligible".
const FLAGS_AT: usize = 32;
const BACKUP_ELIGIBLE: u8 = 1 << 3;

#[derive(Serialize, Deserialize)]
struct Assertion {
    /// Set for reauthentication, where only this account's passkeys are accepted.
    account: Option<Id>,
    state: DiscoverableAuthentication,
}

impl Ticket for Assertion {
    const KIND: &'static str = "passkey-sign-in";
    const TTL: Duration = CEREMONY_TTL;
    /// Each load of the sign-in page issues one, and a whole office may share an address.
    const ISSUER: Issuer = Issuer::Anyone { max_per_holder: 1000 };
}

impl Passkeys<'_> {
    /// Asks for any passkey, or with `own_only` for one of the signed-in caller's.
    pub async fn start_sign_in(self, caller: &Caller, own_only: bool) -> Result<Challenge> {
        let (challenge, state) =
            self.relying_party()?.start_discoverable_authentication().map_err(Error::internal)?;
        let mut options = serde_json::to_value(challenge.public_key)?;
        let account = own_only.then(|| caller.account_id()).transpose()?;
        if own_only {
            options["allowCredentials"] =
                self.list(caller).await?.iter().map(Passkey::descriptor).collect();
        }
        let mut change = self.identity.change().await?;
        let ceremony = change.issue(caller, Assertion { account, state }).await?;
        change.commit_without_event().await?;
        Ok(Challenge { ceremony, options })
    }

    /// `presented` is the browser's credential, as JSON.
    pub async fn finish_sign_in(
        self,
        caller: &Caller,
        ceremony: &Secret,
        presented: &str,
    ) -> Result<SignedIn> {
        let mut owner = None;
        let error = match self.verify(caller, ceremony, presented, &mut owner).await {
            Ok(signed_in) => return Ok(signed_in),
            Err(error) => error,
        };
        // Only failures count against the rate limit. A signature cannot be guessed, and someone
        // else on the same address must not be able to use up the owner's attempts.
        let error = self
            .identity
            .rate_limiter()
            .count_attempt_by_address(caller, "passkeys")
            .await
            .err()
            .unwrap_or(error);
        let event = Event::new(Action::SignIn)
            .by(owner.as_ref())
            .with("method", "passkey")
            .with("reason", error.to_string());
        Err(self.identity.audit().record_failure(caller, event, error).await)
    }

    async fn verify(
        self,
        caller: &Caller,
        ceremony: &Secret,
        presented: &str,
        owner: &mut Option<Account>,
    ) -> Result<SignedIn> {
        let assertion: Assertion =
            self.identity.tickets().redeem(ceremony).await?.ok_or(PasskeyError::CeremonyExpired)?;
        let presented: PublicKeyCredential = parse_response(presented)?;

        // The passkey is read in the transaction, so that a removal or another sign-in cannot
        // interleave.
        let mut change = self.identity.change().await?;
        let mut passkey: Passkey = sqlx::query_as(select_passkeys!("WHERE credential_id = $1"))
            .bind(presented.get_credential_id().to_vec())
            .fetch_optional(change.db())
            .await?
            .ok_or(PasskeyError::NotRegistered)?;
        let account = owner.insert(Account::by_id(change.db(), passkey.account).await?);

        // A browser may leave out the user handle only when it was told whose passkey to use.
        let is_owners = match presented.get_user_unique_id().filter(|handle| !handle.is_empty()) {
            Some(handle) => handle == account.id.0.as_bytes(),
            None => assertion.account.is_some(),
        };
        if !is_owners || assertion.account.is_some_and(|expected| expected != account.id) {
            return Err(PasskeyError::WrongAccount.into());
        }

        let result = self.verify_signature(&presented, assertion.state, &passkey.credential)?;
        for anomaly in update_credential(&mut passkey.credential, &result)? {
            let event = Event::new(Action::PasskeyAnomaly).by(&*account).on(passkey.id);
            change.audit(caller, event.with("anomaly", anomaly)).await?;
        }
        sqlx::query("UPDATE passkeys SET credential = $1, last_used_at = $2 WHERE id = $3")
            .bind(serde_json::to_string(&passkey.credential)?)
            .bind(change.now)
            .bind(passkey.id)
            .execute(change.db())
            .await?;
        let authentication = Authentication { passkey: Some(passkey.id), ..Factor::Passkey.into() };
        change.sign_in(caller, account, authentication).await
    }

    /// Checks everything except the counter and the backup flag, on which the library is stricter
    /// than real password managers allow. [`update_credential`] checks those.
    fn verify_signature(
        self,
        presented: &PublicKeyCredential,
        state: DiscoverableAuthentication,
        stored: &Credential,
    ) -> Result<AuthenticationResult> {
        let flags = presented.response.authenticator_data.get(FLAGS_AT).copied().unwrap_or(0);
        let lenient = Credential {
            counter: 0,
            backup_eligible: flags & BACKUP_ELIGIBLE != 0,
            ..stored.clone()
        };
        let key = DiscoverableKey::from(webauthn_rs::prelude::Passkey::from(lenient));
        self.relying_party()?
            .finish_discoverable_authentication_v2(presented, state, &key)
            .map_err(|cause| PasskeyError::AssertionRejected { cause: cause.to_string() }.into())
    }
}

/// Updates the stored counter and flags. Returns the anomalies that are allowed but audited.
fn update_credential(
    stored: &mut Credential,
    seen: &AuthenticationResult,
) -> Result<Vec<&'static str>> {
    let mut anomalies = Vec::new();
    if stored.counter > 0 && seen.counter() <= stored.counter {
        // Each copy of a synced passkey has its own counter. A device-bound passkey has no copies.
        if !stored.backup_eligible && !seen.backup_eligible() {
            return Err(PasskeyError::PossiblyCloned.into());
        }
        anomalies.push("the counter went backwards");
    }
    if stored.backup_eligible != seen.backup_eligible() {
        anomalies.push("the backup-eligible flag changed");
    }
    stored.counter = seen.counter();
    stored.backup_eligible = seen.backup_eligible();
    stored.backup_state = seen.backup_state();
    Ok(anomalies)
}
