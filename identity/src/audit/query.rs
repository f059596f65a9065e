//! Queries the audit trail.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sqlx::{AssertSqlSafe, FromRow, Row, any::AnyRow};

use super::Action;
use crate::{
    Caller, Id, Result, Timestamp,
    access::Operation,
    caller::Channel,
    clock::DAY,
    features::Audit,
    store::Json,
    text::{Choice, ChoiceKind},
};

const CHART_DAYS: u32 = 30;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    JsonSchema,
    strum::Display,
    strum::EnumString,
    strum::VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Outcome {
    Success,
    Failure,
}

impl Choice for Outcome {
    const KIND: ChoiceKind = ChoiceKind::Result;
}

/// One row of the audit trail.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    pub id: i64,
    pub time: Timestamp,
    pub actor: Option<String>,
    pub actor_id: Option<Id>,
    pub channel: String,
    pub address: Option<String>,
    pub request_id: Option<String>,
    pub action: String,
    pub resource_type: String,
    pub resource_id: Option<String>,
    pub result: Outcome,
    pub error_code: Option<i64>,
    /// How many events this row stands for. A flood of failures or sign-ins shares one row.
    pub count: i64,
    pub details: Map<String, Value>,
}

impl Entry {
    pub(crate) fn log(&self) {
        tracing::info!(action = self.action, result = %self.result, actor = self.actor, address = self.address, request = self.request_id, "audit");
    }
}

macro_rules! entry_columns {
    () => {
        "id, at, actor, actor_id, channel, address, request_id, action, resource_type, \
         resource_id, error_code, count, details"
    };
}
pub(super) use entry_columns;

impl FromRow<'_, AnyRow> for Entry {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        let error_code: Option<i64> = row.try_get("error_code")?;
        Ok(Self {
            id: row.try_get("id")?,
            time: row.try_get("at")?,
            actor: row.try_get("actor")?,
            actor_id: row.try_get("actor_id")?,
            channel: row.try_get("channel")?,
            address: row.try_get("address")?,
            request_id: row.try_get("request_id")?,
            action: row.try_get("action")?,
            resource_type: row.try_get("resource_type")?,
            resource_id: row.try_get("resource_id")?,
            result: if error_code.is_some() { Outcome::Failure } else { Outcome::Success },
            error_code,
            count: row.try_get("count")?,
            details: row.try_get::<Json<_>, _>("details")?.0,
        })
    }
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Filter {
    pub action: Option<Action>,
    /// A username.
    pub actor: Option<String>,
    pub channel: Option<Channel>,
    pub result: Option<Outcome>,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    /// Only rows older than the one with this id.
    pub before: Option<i64>,
}

/// The sign-ins of one day, in UTC.
#[derive(Clone, Copy, Debug)]
pub struct DailySignIns {
    pub start: Timestamp,
    pub successes: i64,
    pub failures: i64,
}

impl Audit<'_> {
    /// At most `limit` rows, the newest first.
    pub async fn search(self, caller: &Caller, filter: &Filter, limit: u16) -> Result<Vec<Entry>> {
        self.identity.authorize(caller, Operation::ReadAudit).await?;
        // The query has only the conditions in use, so that each engine picks the right index. It
        // still mentions every parameter, or PostgreSQL could not infer its type.
        let condition = |is_used: bool, used: &'static str, unused: &'static str| {
            if is_used { used } else { unused }
        };
        // `||` stops the planner from using the channel's index when a more selective one applies.
        let has_narrower = filter.actor.is_some() || filter.action.is_some();
        let by_channel = if has_narrower { "channel || '' = $3" } else { "channel = $3" };
        let conditions = [
            condition(filter.action.is_some(), "action = $1", "CAST($1 AS TEXT) IS NULL"),
            condition(
                filter.actor.is_some(),
                "LOWER(actor) = LOWER($2)",
                "CAST($2 AS TEXT) IS NULL",
            ),
            condition(filter.channel.is_some(), by_channel, "CAST($3 AS TEXT) IS NULL"),
            condition(
                filter.before.is_some(),
                "(at, id) < (SELECT at, id FROM audit WHERE id = $4)",
                "CAST($4 AS BIGINT) IS NULL",
            ),
            condition(filter.since.is_some(), "at >= $5", "CAST($5 AS BIGINT) IS NULL"),
            condition(filter.until.is_some(), "at < $6", "CAST($6 AS BIGINT) IS NULL"),
            match filter.result {
                Some(Outcome::Success) => "error_code IS NULL",
                Some(Outcome::Failure) => "error_code IS NOT NULL",
                None => "1 = 1",
            },
        ];
        let query = format!(
            "SELECT {} FROM audit WHERE {} ORDER BY at DESC, id DESC LIMIT $7",
            entry_columns!(),
            conditions.join(" AND ")
        );
        Ok(sqlx::query_as(AssertSqlSafe(query))
            .bind(filter.action.map(|action| action.to_string()))
            .bind(filter.actor.as_ref().map(|actor| actor.trim().replace('\0', "\u{1}")))
            .bind(filter.channel.map(|channel| channel.to_string()))
            .bind(filter.before)
            .bind(filter.since)
            .bind(filter.until)
            .bind(i64::from(limit))
            .fetch_all(&self.identity.store.pool)
            .await?)
    }

    /// The caller's own ten latest audit rows.
    pub async fn own_activity(self, caller: &Caller) -> Result<Vec<Entry>> {
        let caller = self.identity.authorize(caller, Operation::ReadOwnAccount).await?;
        let query = concat!(
            "SELECT ",
            entry_columns!(),
            " FROM audit WHERE actor_id = $1 ORDER BY at DESC, id DESC LIMIT 10"
        );
        Ok(sqlx::query_as(query)
            .bind(caller.account_id()?)
            .fetch_all(&self.identity.store.pool)
            .await?)
    }

    /// The sign-ins of the last thirty days, oldest first.
    pub async fn sign_ins_by_day(self, caller: &Caller) -> Result<Vec<DailySignIns>> {
        self.identity.authorize(caller, Operation::ReadAudit).await?;
        let first = self.identity.now().floor(DAY) - (CHART_DAYS - 1) * DAY;
        let counted: Vec<(Timestamp, i64, i64)> =
            sqlx::query_as("SELECT day, successes, failures FROM sign_in_days WHERE day >= $1")
                .bind(first)
                .fetch_all(&self.identity.store.pool)
                .await?;
        let day = |start: Timestamp| {
            let (_, successes, failures) =
                counted.iter().copied().find(|(day, ..)| *day == start).unwrap_or((start, 0, 0));
            DailySignIns { start, successes, failures }
        };
        Ok((0..CHART_DAYS).map(|days| day(first + days * DAY)).collect())
    }
}
