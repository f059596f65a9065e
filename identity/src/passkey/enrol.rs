//! Adding a passkey.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;
use webauthn_rs::prelude::{Credential, PasskeyRegistration, RegisterPublicKeyCredential};

use super::{CEREMONY_TTL, Challenge, Passkey, PasskeyError, device_name, parse_response};
use crate::{
    Caller, Error, Id, Result, Secret,
    access::Operation,
    audit::{Action, Event},
    features::Passkeys,
    ticket::{Issuer, Ticket},
};

const MAX_PER_ACCOUNT: usize = 32;
/// Several times the largest real one: an id of 1,023 bytes, with an RSA key.
const MAX_STORED_BYTES: usize = 16 * 1024;

#[derive(Serialize, Deserialize)]
struct Enrolment {
    session: Id,
    name: String,
    state: PasskeyRegistration,
}

impl Ticket for Enrolment {
    const KIND: &'static str = "passkey-enrolment";
    const TTL: Duration = CEREMONY_TTL;
    const ISSUER: Issuer = Issuer::Anyone { max_per_holder: 16 };
}

impl Passkeys<'_> {
    pub async fn start_enrolment(self, caller: &Caller, name: &str) -> Result<Challenge> {
        let name = device_name(name)?;
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::AddPasskey).await?;
        let (account, session) = caller.person()?;
        let existing = Passkey::of(change.db(), account.id).await?;
        require_below_limit(&existing)?;

        let (challenge, state) = self
            .relying_party()?
            .start_passkey_registration(
                account.id.0,
                &account.username,
                account.display_name(),
                None,
            )
            .map_err(Error::internal)?;
        let mut options = serde_json::to_value(challenge.public_key)?;
        // The library discourages resident keys, but signing in without a username needs one.
        options["authenticatorSelection"] = json!({ "residentKey": "required", "requireResidentKey": true, "userVerification": "required" });
        options["excludeCredentials"] = existing.iter().map(Passkey::descriptor).collect();

        let ceremony = change.issue(caller, Enrolment { session: session.id, name, state }).await?;
        change.commit_without_event().await?;
        Ok(Challenge { ceremony, options })
    }

    /// `presented` is the browser's credential, as JSON.
    pub async fn finish_enrolment(
        self,
        caller: &Caller,
        ceremony: &Secret,
        presented: &str,
    ) -> Result<()> {
        // This comes before the ticket is redeemed, so that the ceremony can be finished after
        // reauthenticating.
        self.identity.authorize(caller, Operation::AddPasskey).await?;
        let (account, session) = caller.person()?;
        let enrolment = self.identity.tickets().redeem::<Enrolment>(ceremony).await?;
        let enrolment = enrolment
            .filter(|enrolment| enrolment.session == session.id)
            .ok_or(PasskeyError::CeremonyExpired)?;
        let presented: RegisterPublicKeyCredential = parse_response(presented)?;
        let passkey = self
            .relying_party()?
            .finish_passkey_registration(&presented, &enrolment.state)
            .map_err(|cause| PasskeyError::RegistrationRejected { cause: cause.to_string() })?;
        // The library keeps transports only for attested credentials.
        let credential = Credential { transports: presented.response.transports, ..passkey.into() };
        let stored = serde_json::to_string(&credential)?;
        if stored.len() > MAX_STORED_BYTES {
            return Err(PasskeyError::TooLarge.into());
        }

        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::AddPasskey).await?;
        require_below_limit(&Passkey::of(change.db(), account.id).await?)?;
        let id = Id::random();
        let inserted = sqlx::query(
            "INSERT INTO passkeys (id, account_id, credential_id, credential, name, created_at)
             VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (credential_id) DO NOTHING",
        )
        .bind(id)
        .bind(account.id)
        .bind(credential.cred_id.clone())
        .bind(stored)
        .bind(&enrolment.name)
        .bind(change.now)
        .execute(change.db())
        .await?;
        if inserted.rows_affected() == 0 {
            return Err(PasskeyError::AlreadyRegistered.into());
        }
        // The session remembers the passkey, so that removing a lost device's passkey signs it out.
        sqlx::query("UPDATE sessions SET passkey_id = $1 WHERE id = $2")
            .bind(id)
            .bind(session.id)
            .execute(change.db())
            .await?;
        change
            .commit(caller, Event::new(Action::PasskeyAdd).on(id).with("name", enrolment.name))
            .await
    }
}

fn require_below_limit(existing: &[Passkey]) -> Result<()> {
    if existing.len() >= MAX_PER_ACCOUNT {
        return Err(PasskeyError::TooMany { max: MAX_PER_ACCOUNT }.into());
    }
    Ok(())
}
