//! The settings of browser profiles.

use std::{net::SocketAddr, path::Path, time::Duration};

use anyhow::Result;
use identity::{Database, text::Field};

use super::{Sources, values};

/// Returns `None` if `browser` is off. The other keys are validated either way.
pub fn read(
    sources: &mut Sources,
    data_dir: &Path,
    database: &Database,
    listen: SocketAddr,
) -> Result<Option<browser::Settings>> {
    let host_name = || format!("{}/{listen}", rustix::system::uname().nodename().to_string_lossy());
    let settings = browser::Settings {
        chromium: sources.path("chromium")?,
        confine: sources.get("browser_confine", values::boolean)?.unwrap_or(true),
        sandbox: sources.get("browser_sandbox", values::boolean)?.unwrap_or(true),
        disk_bytes: sources
            .get("browser_disk_mib", values::between(32, 1_000_000))?
            .map_or(256, |mib| mib as u64)
            << 20,
        hang_timeout: sources
            .get("browser_hang_timeout", values::duration)?
            .unwrap_or(Duration::from_secs(20)),
        max_running: sources.get("browser_max", values::between(1, 1000))?.unwrap_or(4),
        idle_timeout: sources
            .get("browser_idle", values::duration)?
            .unwrap_or(Duration::from_mins(10)),
        checkpoint_interval: sources
            .get("browser_checkpoint", values::duration)?
            .unwrap_or(Duration::from_secs(10)),
        hand_off_max: sources.get("handoff_max", values::between(1, 1000))?.unwrap_or(4),
        hand_off_max_ttl: sources
            .get("handoff_max_ttl", values::duration)?
            .unwrap_or(Duration::from_hours(1)),
        hand_off_needs_sign_in: sources
            .get("handoff_requires_sign_in", values::boolean)?
            .unwrap_or(false),
        node: sources
            .get("node_name", |name| identity::text::line(Field::Name, name, 128))?
            .unwrap_or_else(host_name),
        is_only_node: matches!(database, Database::Sqlite(_)),
        data_dir: data_dir.to_owned(),
    };
    Ok(sources.get("browser", values::boolean)?.unwrap_or(false).then_some(settings))
}
