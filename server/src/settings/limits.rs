//! The configured rate limits and connection limits. `None` turns one off.

use std::time::Duration;

use anyhow::Result;
use identity::rate_limit::Rate;

use super::{Sources, values};

#[derive(Clone, Copy, Debug)]
pub struct LimitSettings {
    pub api: Option<Rate>,
    pub upload: Option<Rate>,
    pub burst: Option<Rate>,
    pub connections: ConnectionLimits,
}

#[derive(Clone, Copy, Debug)]
pub struct ConnectionLimits {
    pub total: Option<usize>,
    /// Counts only anonymous connections, as behind NAT everyone may share one address.
    pub per_address: Option<usize>,
}

pub(super) fn read(sources: &mut Sources) -> Result<LimitSettings> {
    let mut rate = |key| sources.get(key, values::rate_or_off);
    let default_burst = Rate { count: 100, period: Duration::from_secs(1) };
    Ok(LimitSettings {
        api: rate("limit_api")?.unwrap_or(Some(Rate::per_minute(300))),
        upload: rate("limit_upload")?.unwrap_or(Some(Rate::per_minute(30))),
        burst: rate("limit_burst")?.unwrap_or(Some(default_burst)),
        connections: connection_limits(sources)?,
    })
}

fn connection_limits(sources: &mut Sources) -> Result<ConnectionLimits> {
    let mut limit = |key| sources.get(key, values::count_or_off);
    Ok(ConnectionLimits {
        total: limit("limit_connections")?.unwrap_or(Some(30_000)),
        per_address: limit("limit_connections_per_address")?.unwrap_or(Some(2_000)),
    })
}
