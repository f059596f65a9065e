//! Adding a passkey.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;
use webauthn_rs::prelude::{Credential, PasskeyRegistration, RegisterPublicKeyCredential};

use super::{CEREMONY_LIFE, Challenge, Passkey, device_name, read_answer, stale_ceremony};
use crate::{
    Caller, Error, ErrorCode, Id, Result, Secret,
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
    const LIFE: Duration = CEREMONY_LIFE;
    const ISSUER: Issuer = Issuer::Anyone { keeps: 16 };
}

impl Passkeys<'_> {
    pub async fn start_enrolment(self, caller: &Caller, name: &str) -> Result<Challenge> {
        let name = device_name(name)?;
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::AddPasskey).await?;
        let (account, session) = caller.person()?;
        let existing = Passkey::of(change.db(), account.id).await?;
        require_room(&existing)?;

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
        change.commit_bookkeeping().await?;
        Ok(Challenge { ceremony, options })
    }

    /// `answer` is the browser's credential, as JSON.
    pub async fn finish_enrolment(
        self,
        caller: &Caller,
        ceremony: &Secret,
        answer: &str,
    ) -> Result<()> {
        // Before the ceremony is spent, so that it can be finished after confirming.
        self.identity.authorize(caller, Operation::AddPasskey).await?;
        let (account, session) = caller.person()?;
        let enrolment = self.identity.tickets().redeem::<Enrolment>(ceremony).await?;
        let enrolment = enrolment
            .filter(|enrolment| enrolment.session == session.id)
            .ok_or_else(stale_ceremony)?;
        let answer: RegisterPublicKeyCredential = read_answer(answer)?;
        let passkey = self
            .relying_party()?
            .finish_passkey_registration(&answer, &enrolment.state)
            .map_err(|cause| {
                ErrorCode::Invalid.because(format!("The passkey was not accepted: {cause}."))
            })?;
        // The library keeps transports only for attested credentials.
        let credential = Credential { transports: answer.response.transports, ..passkey.into() };
        let stored = serde_json::to_string(&credential)?;
        if stored.len() > MAX_STORED_BYTES {
            return Err(ErrorCode::TooLarge.because("The passkey is larger than any real one."));
        }

        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::AddPasskey).await?;
        require_room(&Passkey::of(change.db(), account.id).await?)?;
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
            return Err(ErrorCode::Conflict.because("That passkey is already registered."));
        }
        // So that removing a lost device's passkey signs that device out.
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

fn require_room(existing: &[Passkey]) -> Result<()> {
    if existing.len() >= MAX_PER_ACCOUNT {
        return Err(ErrorCode::Conflict.because(format!(
            "An account holds at most {MAX_PER_ACCOUNT} passkeys. Remove one first."
        )));
    }
    Ok(())
}
