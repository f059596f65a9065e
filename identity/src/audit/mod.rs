//! The audit trail: a row for each sign-in, failed attempt and change.

mod action;
mod aggregate;
mod export;
mod failures;
mod label;
mod query;

use serde_json::{Map, Value};

use crate::{
    Caller, ErrorCode, Id, Identity, Result, access::Operation, account::Account, clock::DAY,
    features::Audit, store::Change,
};
pub use action::Action;
pub(crate) use aggregate::Aggregator;
pub use export::{Export, ExportFormat};
pub(crate) use failures::FailureQueue;
use query::entry_columns;
pub use query::{DailySignIns, Entry, Filter, Outcome};

/// An audit row that is being built.
#[derive(Clone, Debug)]
pub struct Event {
    action: Action,
    actor: Option<(Id, String)>,
    resource_id: Option<String>,
    error: Option<ErrorCode>,
    details: Map<String, Value>,
}

impl Event {
    pub fn new(action: Action) -> Self {
        Self { action, actor: None, resource_id: None, error: None, details: Map::new() }
    }

    #[must_use]
    pub fn on(self, resource: impl ToString) -> Self {
        Self { resource_id: Some(resource.to_string()), ..self }
    }

    pub(crate) fn on_account(self, account: &Account) -> Self {
        self.on(account.id).with("username", account.username.as_str())
    }

    /// Names the actor when the caller is not signed in as them yet.
    pub(crate) fn by<'a>(self, account: impl Into<Option<&'a Account>>) -> Self {
        Self { actor: account.into().map(|account| (account.id, account.username.clone())), ..self }
    }

    /// Adds a detail. Secrets cannot be passed: they do not convert to JSON.
    #[must_use]
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.details.insert(key.to_owned(), value.into());
        self
    }
}

/// One or more events of a kind, ready to be written.
struct Row {
    caller: Caller,
    event: Event,
    /// Events with the same key are counted in one row.
    fold_key: Option<String>,
    count: i64,
}

impl Change<'_> {
    pub(crate) async fn audit(&mut self, caller: &Caller, event: Event) -> Result<()> {
        self.insert_audit_row(self.identity.audit_aggregator.aggregate(self.now, caller, event))
            .await
    }

    async fn insert_audit_row(
        &mut self,
        Row { caller, mut event, fold_key, count }: Row,
    ) -> Result<()> {
        let signed_in =
            caller.grant().map(|grant| (grant.account.id, grant.account.username.clone()));
        if let Some(token) = caller.grant().and_then(|grant| grant.token()) {
            event = event.with("byToken", token.name.as_str());
        }
        let (actor_id, actor) = event.actor.or(signed_in).unzip();
        let entry: Entry = sqlx::query_as(concat!(
            "INSERT INTO audit (at, actor_id, actor, channel, address, request_id, action,
                                resource_type, resource_id, error_code, details, fold_key, count)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)
             ON CONFLICT (fold_key) DO UPDATE SET count = audit.count + $13 RETURNING ",
            entry_columns!()
        ))
        .bind(self.now)
        .bind(actor_id)
        .bind(actor)
        .bind(caller.source.channel.to_string())
        .bind(caller.source.address.map(|address| address.to_string()))
        .bind(caller.source.request_id.clone())
        .bind(<&str>::from(event.action))
        .bind(event.action.resource_type())
        .bind(event.resource_id)
        .bind(event.error.map(|code| code as i64))
        .bind(Value::Object(event.details).to_string())
        .bind(fold_key)
        .bind(count)
        .fetch_one(self.db())
        .await?;

        if event.action == Action::SignIn {
            self.count_sign_ins(entry.result, count).await?;
        }
        if entry.count == count {
            self.enqueue(event.action, &entry).await?;
        }
        self.audited.push((entry, count));
        Ok(())
    }

    async fn count_sign_ins(&mut self, result: Outcome, count: i64) -> Result<()> {
        sqlx::query(
            "INSERT INTO sign_in_days (day, successes, failures) VALUES ($1, $2, $3)
             ON CONFLICT (day) DO UPDATE SET successes = sign_in_days.successes + $2, failures = \
             sign_in_days.failures + $3",
        )
        .bind(self.now.floor(DAY))
        .bind(count * i64::from(result == Outcome::Success))
        .bind(count * i64::from(result == Outcome::Failure))
        .execute(self.db())
        .await?;
        Ok(())
    }
}

impl Audit<'_> {
    /// Records that the settings were read again, or that they could not be.
    pub async fn record_reload(self, apps: Option<usize>) -> Result<()> {
        let event = Event {
            error: apps.is_none().then_some(ErrorCode::Invalid),
            ..Event::new(Action::SettingsReload).with("apps", apps)
        };
        self.record(&Caller::system(), event).await
    }

    /// Records an event that changes nothing in the database, such as a click in a browser.
    pub async fn record(self, caller: &Caller, event: Event) -> Result<()> {
        self.identity.change().await?.commit(caller, event).await
    }
}

impl Identity {
    /// Checks and records a request to stop the server.
    pub async fn authorize_shutdown(&self, caller: &Caller) -> Result<()> {
        let mut change = self.change().await?;
        let caller = &change.authorize(caller, Operation::ShutDown).await?;
        change.commit(caller, Event::new(Action::Shutdown)).await
    }
}
