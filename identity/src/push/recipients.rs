//! Who is told of a hand-off: the subscribers who may take it over.

use std::{collections::HashMap, time::Duration};

use sqlx::{FromRow, Row, any::AnyRow};

use crate::{
    Caller, Grant, Id, Result,
    access::Operation,
    account::{Account, account_columns},
    features::Push,
    profile::BrowserProfile,
    rate_limit::{Bucket, LimitKind, Rate, RateLimitError},
    session::{Session, session_columns},
    store::Change,
};

/// How often one agent may make one person's devices ring.
const REQUESTS_PER_AGENT: Rate = Rate { count: 30, period: Duration::from_hours(1) };

macro_rules! select_subscribers {
    ($rest:literal) => {
        concat!(
            "SELECT p.id AS subscription_id, p.sealed_address, ",
            session_columns!(),
            ", ",
            account_columns!(),
            " FROM push_subscriptions p JOIN sessions s ON s.id = p.session_id
              JOIN accounts a ON a.id = s.account_id ",
            $rest
        )
    };
}

/// A subscription, and what its session may do now.
pub(super) struct Subscriber {
    pub subscription: Id,
    pub sealed_address: Vec<u8>,
    grant: Grant,
}

impl FromRow<'_, AnyRow> for Subscriber {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            subscription: row.try_get("subscription_id")?,
            sealed_address: row.try_get("sealed_address")?,
            grant: Grant::for_session(Account::from_row(row)?, Session::from_row(row)?),
        })
    }
}

impl Push<'_> {
    pub(super) async fn subscriber(self, subscription: Id) -> Result<Option<Subscriber>> {
        let query = sqlx::query_as(select_subscribers!("WHERE p.id = $1")).bind(subscription);
        Ok(query.fetch_optional(&self.identity.store.pool).await?)
    }

    /// An account that is disabled, or not yet approved, has no scope.
    pub(super) fn may_take_over(self, subscriber: &Subscriber, profile: &BrowserProfile) -> bool {
        let grant = &subscriber.grant;
        grant.session().is_some_and(|session| self.is_live(session))
            && grant.may(Operation::DriveBrowser)
            && profile.audience.admits(grant)
    }
}

impl Change<'_> {
    /// Queues a message for each device of those who may take the hand-off over. Returns whether
    /// there was one.
    pub(crate) async fn push_hand_off(
        &mut self,
        agent: &Caller,
        profile: &BrowserProfile,
        hand_off: Id,
    ) -> Result<bool> {
        let subscribers: Vec<Subscriber> =
            sqlx::query_as(select_subscribers!("")).fetch_all(self.db()).await?;
        let mut devices: HashMap<Id, Vec<Id>> = HashMap::new();
        for subscriber in subscribers {
            if self.identity.push().may_take_over(&subscriber, profile) {
                let person = subscriber.grant.account.id;
                devices.entry(person).or_default().push(subscriber.subscription);
            }
        }
        let mut has_queued = false;
        for (person, subscriptions) in devices {
            match self.count(&budget(agent, person)).await {
                Ok(_) => has_queued = true,
                Err(error) if error.kind::<RateLimitError>().is_some() => continue,
                Err(error) => return Err(error),
            }
            for subscription in subscriptions {
                self.enqueue_push(subscription, Some(hand_off)).await?;
            }
        }
        Ok(has_queued)
    }
}

/// Each token has its own, so that an agent in a loop does not silence the others.
fn budget(agent: &Caller, person: Id) -> Bucket {
    let agent = agent.grant().map(|grant| grant.token().map_or(grant.account.id, |token| token.id));
    Bucket::new(format_args!("push {agent:?} {person}"), REQUESTS_PER_AGENT, LimitKind::Writes)
}
