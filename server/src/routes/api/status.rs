//! The node's status: its version and uptime, and whether it is degraded.

use std::time::Duration;

use i18n::t;
use identity::{Result, Timestamp};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Call, Empty, Success};
use crate::{disk_space, routes::RouteState};

/// The database is polled four times a second.
const DATABASE_UNREACHABLE_AFTER: Duration = Duration::from_secs(5);

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct ServerStatus {
    version: &'static str,
    started_at: Timestamp,
    uptime_seconds: u64,
    /// How many browsers run on this node, or null while `browser` is off.
    browsers: Option<usize>,
    status: Health,
    /// Why the node is degraded.
    reasons: Vec<DegradedReason>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Health {
    Ok,
    Degraded,
}

#[derive(Serialize, JsonSchema)]
struct DegradedReason {
    /// A stable name, such as `low_disk`.
    code: &'static str,
    msg: String,
}

pub(super) async fn status(call: Call, _: Empty) -> Result<Success<ServerStatus>> {
    let (started_at, reasons) = (call.state.started_at, reasons(&call.state));
    Ok(ServerStatus {
        browsers: call.state.site.browsers.as_ref().map(|browsers| browsers.running_count()),
        version: env!("CARGO_PKG_VERSION"),
        started_at,
        uptime_seconds: call.identity().now().since(started_at).as_secs(),
        status: if reasons.is_empty() { Health::Ok } else { Health::Degraded },
        reasons,
    }
    .into())
}

/// This waits for neither the database nor a browser, since either may be what hangs.
fn reasons(RouteState { site, data_dir, .. }: &RouteState) -> Vec<DegradedReason> {
    let mut reasons = Vec::new();
    let silence = site.identity.grants().cache_age();
    if silence >= DATABASE_UNREACHABLE_AFTER {
        let msg = t!("status-database-unreachable", seconds = silence.as_secs());
        reasons.push(DegradedReason { code: "database_unreachable", msg });
    }
    if let Ok(..disk_space::LOW_MIB) = disk_space::free_mib(data_dir) {
        let msg = t!("status-low-disk", mib = disk_space::LOW_MIB);
        reasons.push(DegradedReason { code: "low_disk", msg });
    }
    let of_browsers = site.browsers.iter().flat_map(|browsers| browsers.degradations());
    reasons
        .extend(of_browsers.map(|why| DegradedReason { code: why.code(), msg: why.to_string() }));
    reasons
}
