//! Passkeys: discoverable WebAuthn credentials that verify their user.

mod enrol;
mod error;
mod sign_in;

use std::time::Duration;

use schemars::JsonSchema;
use serde::Serialize;
use sqlx::{AnyExecutor, FromRow, Row, any::AnyRow};
use webauthn_rs::prelude::{Credential, Webauthn, WebauthnBuilder};

use crate::{
    Caller, Error, Id, Policy, Result, Secret, Timestamp,
    access::{Operation, best_strength},
    audit::{Action, Event},
    features::Passkeys,
    revoke::Reason,
    session::{Session, SignedIn},
    store::{Change, Json},
    text::{self, Field},
};
pub use error::PasskeyError;

const CEREMONY_TTL: Duration = Duration::from_mins(5);

macro_rules! select_passkeys {
    ($rest:literal) => {
        concat!(
            "SELECT id, account_id, name, credential, created_at, last_used_at FROM passkeys ",
            $rest
        )
    };
}
use select_passkeys;

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Passkey {
    pub id: Id,
    pub name: String,
    pub created_at: Timestamp,
    pub last_used_at: Option<Timestamp>,
    #[serde(skip)]
    account: Id,
    #[serde(skip)]
    credential: Credential,
}

impl Passkey {
    /// Whether a password manager copies it between devices.
    pub fn is_synced(&self) -> bool {
        self.credential.backup_eligible
    }

    pub(crate) async fn of(db: impl AnyExecutor<'_>, account: Id) -> Result<Vec<Self>> {
        let query =
            sqlx::query_as(select_passkeys!("WHERE account_id = $1 ORDER BY created_at, id"));
        Ok(query.bind(account).fetch_all(db).await?)
    }

    /// The WebAuthn credential descriptor, with the transports that were registered.
    fn descriptor(&self) -> serde_json::Value {
        use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
        serde_json::json!({
            "type": "public-key",
            "id": BASE64_URL_SAFE_NO_PAD.encode(&self.credential.cred_id),
            "transports": self.credential.transports.as_deref().unwrap_or_default(),
        })
    }
}

impl FromRow<'_, AnyRow> for Passkey {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            name: row.try_get("name")?,
            created_at: row.try_get("created_at")?,
            last_used_at: row.try_get("last_used_at")?,
            account: row.try_get("account_id")?,
            credential: row.try_get::<Json<_>, _>("credential")?.0,
        })
    }
}

/// The server's challenge, which starts a WebAuthn ceremony.
#[derive(Debug)]
pub struct Challenge {
    /// A single-use ticket, which the browser sends back with its response.
    pub ceremony: Secret,
    /// The `publicKey` options, with binary fields in base64url.
    pub options: serde_json::Value,
}

impl Policy {
    /// Browsers offer passkeys only to a host name, on HTTPS or localhost.
    pub fn supports_passkeys(&self) -> bool {
        self.url
            .domain()
            .is_some_and(|host| self.url.scheme() == "https" || egress::is_localhost(host))
    }
}

impl Passkeys<'_> {
    fn relying_party(self) -> Result<Webauthn> {
        let url = &self.identity.policy.url;
        let host = url
            .domain()
            .filter(|_| self.identity.policy.supports_passkeys())
            .ok_or_else(|| PasskeyError::UnsupportedUrl { url: url.to_string() })?;
        WebauthnBuilder::new(host, url)
            .and_then(|builder| builder.rp_name("Doorward").timeout(CEREMONY_TTL).build())
            .map_err(Error::internal)
    }

    pub async fn any_enrolled(self) -> Result<bool> {
        Ok(sqlx::query("SELECT id FROM passkeys LIMIT 1")
            .fetch_optional(&self.identity.store.pool)
            .await?
            .is_some())
    }

    pub async fn list(self, caller: &Caller) -> Result<Vec<Passkey>> {
        let caller = self.identity.authorize(caller, Operation::ReadOwnAccount).await?;
        Passkey::of(&self.identity.store.pool, caller.account_id()?).await
    }

    pub async fn rename(self, caller: &Caller, passkey: Id, name: &str) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::RenamePasskey).await?;
        let (account, name) = (caller.account_id()?, device_name(name)?);
        sqlx::query("UPDATE passkeys SET name = $1 WHERE id = $2 AND account_id = $3 RETURNING id")
            .bind(&name)
            .bind(passkey)
            .bind(account)
            .fetch_optional(change.db())
            .await?
            .ok_or(PasskeyError::NotFound)?;
        change
            .commit(caller, Event::new(Action::PasskeyRename).on(passkey).with("name", name))
            .await
    }

    /// Signs out the other devices that may hold it. The caller's session is renewed.
    pub async fn remove(self, caller: &Caller, passkey: Id) -> Result<SignedIn> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::RemovePasskey).await?;
        let (account, session) = caller.person()?;
        let event = change.remove_passkey(account.id, passkey).await?;
        change.require_remaining_credential(account.id).await?;
        // Once the last passkey is removed, the session loses a passkey's strength.
        let most = best_strength(change.db(), account.id).await?;
        let session = Session {
            strength: session.strength.min(most),
            latest_strength: session.latest_strength.min(most),
            passkey: session.passkey.filter(|held| *held != passkey),
            ..session.clone()
        };
        change.commit_renewed(caller, session, event).await
    }
}

impl Change<'_> {
    /// Returns the event to record.
    pub(crate) async fn remove_passkey(&mut self, account: Id, passkey: Id) -> Result<Event> {
        let held = Passkey::of(self.db(), account).await?;
        let found =
            held.into_iter().find(|held| held.id == passkey).ok_or(PasskeyError::NotFound)?;
        self.revoke(account, Reason::PasskeyRemoved(passkey)).await?;
        Ok(Event::new(Action::PasskeyRemove).on(passkey).with("name", found.name))
    }
}

fn device_name(name: &str) -> Result<String> {
    text::line(Field::DeviceName, name, 64)
}

fn parse_response<T: serde::de::DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|_| PasskeyError::MalformedResponse.into())
}
