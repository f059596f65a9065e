//! What Doorward's own routes share.

use std::{path::PathBuf, sync::Arc};

use app::web::Site;
use identity::Timestamp;
use tokio_util::sync::CancellationToken;

use crate::{
    logging::LogFeed,
    metrics::Metrics,
    request::{connection_limit::ConnectionLimiter, rate_limit::RateLimits},
};

pub struct RouteState {
    pub site: Arc<Site>,
    pub rate_limits: Arc<RateLimits>,
    pub connections: Arc<ConnectionLimiter>,
    pub metrics: Arc<Metrics>,
    pub logs: Arc<LogFeed>,
    pub stopping: CancellationToken,
    pub started_at: Timestamp,
    pub data_dir: PathBuf,
}
