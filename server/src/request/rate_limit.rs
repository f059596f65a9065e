//! The rate limits on requests from each client, kept in memory.
//!
//! The limits on guessing a password are stored, and are in `identity`.

use std::{
    net::IpAddr,
    num::NonZero,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use governor::{
    Quota, RateLimiter,
    middleware::NoOpMiddleware,
    nanos::Nanos,
    state::{InMemoryState, NotKeyed},
};
use identity::{
    Clock, Error, Result,
    rate_limit::{LimitKind, Rate, RateLimitError, client_network},
};
use quick_cache::sync::Cache;

use crate::settings::LimitSettings;

/// Past this many clients, the least active are forgotten.
const MAX_CLIENTS: usize = 10_000;

pub struct RateLimits {
    pub api: RateLimit,
    pub upload: RateLimit,
    pub burst: RateLimit,
    pub wrong_tokens: RateLimit,
}

impl RateLimits {
    pub fn new(settings: LimitSettings, auth: Option<Rate>, clock: &Arc<dyn Clock>) -> Self {
        let limit = |rate: Option<Rate>, kind: LimitKind| RateLimit::new(rate, kind, clock);
        Self {
            api: limit(settings.api, LimitKind::ApiRequests),
            upload: limit(settings.upload, LimitKind::Uploads),
            burst: limit(settings.burst, LimitKind::Burst),
            wrong_tokens: limit(auth, LimitKind::WrongTokens),
        }
    }

    /// How many requests each limit has refused, by its name in the metrics.
    pub fn refusals(&self) -> [(&'static str, u64); 4] {
        let limits = [
            ("api", &self.api),
            ("upload", &self.upload),
            ("burst", &self.burst),
            ("wrong_tokens", &self.wrong_tokens),
        ];
        limits.map(|(name, limit)| (name, limit.refused.load(Ordering::Relaxed)))
    }
}

type Limiter = RateLimiter<NotKeyed, InMemoryState, InjectedClock, NoOpMiddleware<Nanos>>;

pub struct RateLimit {
    quota: Option<Quota>,
    clients: Cache<IpAddr, Arc<Limiter>>,
    clock: InjectedClock,
    kind: LimitKind,
    refused: AtomicU64,
}

impl RateLimit {
    fn new(rate: Option<Rate>, kind: LimitKind, clock: &Arc<dyn Clock>) -> Self {
        let quota = rate.and_then(|Rate { count, period }| {
            Some(Quota::with_period(period / count)?.allow_burst(NonZero::new(count)?))
        });
        Self {
            quota,
            clients: Cache::new(MAX_CLIENTS),
            clock: InjectedClock(Arc::clone(clock)),
            kind,
            refused: AtomicU64::new(0),
        }
    }

    /// Counts one request. Over the limit it fails at once, and does not wait.
    pub fn check(&self, client: IpAddr) -> Result<()> {
        let Some(quota) = self.quota else {
            return Ok(());
        };
        let new =
            || Ok::<_, Error>(Arc::new(RateLimiter::direct_with_clock(quota, self.clock.clone())));
        self.clients.get_or_insert_with(&client_network(client), new)?.check().map_err(|refusal| {
            self.refused.fetch_add(1, Ordering::Relaxed);
            RateLimitError::new(
                self.kind,
                refusal.wait_time_from(governor::clock::Clock::now(&self.clock)),
            )
            .into()
        })
    }
}

#[derive(Clone)]
struct InjectedClock(Arc<dyn Clock>);

impl governor::clock::Clock for InjectedClock {
    type Instant = Nanos;

    fn now(&self) -> Nanos {
        Duration::from_millis(self.0.now().0.unsigned_abs()).into()
    }
}

#[cfg(test)]
mod tests {
    use identity::{Timestamp, clock::MockClock};

    use super::*;

    #[test]
    fn a_network_shares_one_limit_that_refills_and_memory_is_bounded() {
        let clock = Arc::new(MockClock::starting_at(Timestamp(0)));
        let limit = RateLimit::new(
            Some(Rate::per_minute(2)),
            LimitKind::ApiRequests,
            &(Arc::clone(&clock) as _),
        );
        let check = |address: &str| limit.check(address.parse().unwrap());
        check("2001:db8::1").unwrap();
        check("2001:db8::2").unwrap();
        assert_eq!(check("2001:db8::3").unwrap_err().retry_after, Some(30));
        check("2001:db8:0:1::1").unwrap();
        clock.advance(Duration::from_secs(30));
        check("2001:db8::3").unwrap();

        for address in 0..30_000 {
            limit.check(std::net::Ipv4Addr::from_bits(address).into()).unwrap();
        }
        assert!(limit.clients.len() <= MAX_CLIENTS);
    }
}
