//! Rate limits on sign-in attempts and on writes. They are sliding windows in SQL, so they are
//! exact, survive a restart and are shared by replicas.

mod error;

use std::{
    fmt,
    net::{IpAddr, Ipv6Addr},
    str::FromStr,
    sync::atomic::Ordering,
    time::Duration,
};

use sqlx::AnyExecutor;

use crate::{
    Caller, Digest, Id, Result, Timestamp,
    account::{Account, Status},
    features::RateLimiter,
    store::Change,
};
pub use error::{LimitKind, RateLimitError};

/// A number of events per period, written `10/minute`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    pub count: u32,
    pub period: Duration,
}

impl Rate {
    pub const fn per_minute(count: u32) -> Self {
        Self { count, period: Duration::from_mins(1) }
    }
}

impl FromStr for Rate {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const HINT: &str = "write a count per second, minute or hour, such as 10/minute, or off";
        let (count, unit) = text.split_once('/').ok_or(HINT)?;
        let seconds = match unit.trim().to_ascii_lowercase().as_str() {
            "s" | "sec" | "second" => 1,
            "m" | "min" | "minute" => 60,
            "h" | "hour" => 3600,
            _ => return Err(HINT),
        };
        let count = count.trim().parse().ok().filter(|count| *count > 0).ok_or(HINT)?;
        Ok(Self { count, period: Duration::from_secs(seconds) })
    }
}

/// What counts as one client: an IPv4 address, or the /64 that an IPv6 host can roam in.
pub fn client_network(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(v6) => Ipv6Addr::from_bits(v6.to_bits() >> 64 << 64).into(),
        v4 => v4,
    }
}

pub(crate) struct Bucket {
    /// The key is hashed, because people sometimes type their password into the username field.
    key: Digest,
    rate: Rate,
    kind: LimitKind,
}

impl Bucket {
    pub(crate) fn new(key: fmt::Arguments<'_>, rate: Rate, kind: LimitKind) -> Self {
        Self { key: Digest::of(key.to_string()), rate, kind }
    }

    /// Five wrong guesses in five minutes.
    pub(crate) fn failures(key: fmt::Arguments<'_>) -> Self {
        Self::new(
            key,
            Rate { count: 5, period: Duration::from_mins(5) },
            LimitKind::AccountFailures,
        )
    }

    /// How often an account may do one kind of write. Keep the kinds narrow, so that a stolen
    /// session cannot exhaust the budget that its owner needs to revoke it.
    pub(crate) fn write_budget(account: &Account, kind: impl fmt::Display) -> Option<Self> {
        let count = if account.status == Status::Pending { 20 } else { 100 };
        let rate = Rate { count, period: Duration::from_hours(1) };
        (!account.is_administrator()).then(|| {
            Self::new(format_args!("writes {} {kind}", account.id), rate, LimitKind::Writes)
        })
    }

    async fn check(&self, db: impl AnyExecutor<'_>, now: Timestamp) -> Result<()> {
        let resets_at: Option<Timestamp> = sqlx::query_scalar(
            "SELECT expires_at FROM attempts WHERE bucket = $1 AND expires_at > $2
             ORDER BY expires_at DESC LIMIT 1 OFFSET $3",
        )
        .bind(self.key)
        .bind(now)
        .bind(i64::from(self.rate.count) - 1)
        .fetch_optional(db)
        .await?;
        resets_at.map_or(Ok(()), |at| Err(RateLimitError::new(self.kind, at.since(now)).into()))
    }
}

/// An attempt that has been counted.
pub(crate) struct Attempt(Id);

impl Change<'_> {
    /// Counts an attempt if this transaction commits. Fails if the bucket is full.
    pub(crate) async fn count(&mut self, bucket: &Bucket) -> Result<Attempt> {
        let (id, now) = (Id::random(), self.now);
        bucket.check(self.db(), now).await?;
        sqlx::query("INSERT INTO attempts (id, bucket, expires_at) VALUES ($1, $2, $3)")
            .bind(id)
            .bind(bucket.key)
            .bind(now + bucket.rate.period)
            .execute(self.db())
            .await?;
        Ok(Attempt(id))
    }
}

impl RateLimiter<'_> {
    /// Fails if the bucket is full, without counting anything.
    pub(crate) async fn check(self, bucket: &Bucket) -> Result<()> {
        let room = bucket.check(&self.identity.store.pool, self.identity.now()).await;
        self.identity.counters.throttled.fetch_add(
            room.as_ref().is_err_and(|error| error.kind::<RateLimitError>().is_some()).into(),
            Ordering::Relaxed,
        );
        room
    }

    /// Counts an attempt before it is made, so that parallel attempts cannot exceed the limit.
    pub(crate) async fn count_attempt(self, bucket: &Bucket) -> Result<Attempt> {
        self.check(bucket).await?;
        let mut change = self.identity.change().await?;
        let attempt = change.count(bucket).await?;
        change.commit_without_event().await?;
        Ok(attempt)
    }

    /// Counts slow work against a write budget before it is done.
    pub(crate) async fn count_write(self, budget: Option<Bucket>) -> Result<()> {
        match budget {
            Some(budget) => self.count_attempt(&budget).await.map(drop),
            None => Ok(()),
        }
    }

    /// Refunds an attempt that succeeded.
    pub(crate) async fn refund_attempt(self, attempt: Attempt) -> Result<()> {
        let mut change = self.identity.change().await?;
        sqlx::query("DELETE FROM attempts WHERE id = $1")
            .bind(attempt.0)
            .execute(change.db())
            .await?;
        change.commit_without_event().await
    }

    /// Counts an attempt against `limit_auth` for the caller's address. Each `partition` is counted
    /// separately.
    pub(crate) async fn count_attempt_by_address(
        self,
        caller: &Caller,
        partition: &str,
    ) -> Result<()> {
        if let (Some(rate), Some(address)) =
            (self.identity.policy.limit_auth, caller.source.address)
        {
            let network = client_network(address);
            let bucket = Bucket::new(
                format_args!("address {network} {partition}"),
                rate,
                LimitKind::AddressAttempts,
            );
            self.count_attempt(&bucket).await?;
        }
        Ok(())
    }
}

/// The partition for browsers that have not signed in before. Its value is part of stored bucket
/// keys.
pub(crate) const UNKNOWN_CLIENTS: &str = "strangers";
