//! The configured rate limits and connection limits. `None` turns one off.

use identity::rate_limit::Rate;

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
