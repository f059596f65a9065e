//! The settings of browser profiles.

use std::{net::SocketAddr, path::Path, time::Duration};

use anyhow::Result;
use identity::{Database, text::Field};

use super::{Sources, values};

/// `None` while `browser` is off.
pub fn read(
    from: &mut Sources,
    data_dir: &Path,
    database: &Database,
    listen: SocketAddr,
) -> Result<Option<browser::Settings>> {
    let host_name = || format!("{}/{listen}", rustix::system::uname().nodename().to_string_lossy());
    let settings = browser::Settings {
        chromium: from.path("chromium")?,
        confine: from.get("browser_confine", values::switch)?.unwrap_or(true),
        max_running: from.get("browser_max", values::between(1, 1000))?.unwrap_or(4),
        idle_timeout: from
            .get("browser_idle", values::duration)?
            .unwrap_or(Duration::from_mins(10)),
        checkpoint_interval: from
            .get("browser_checkpoint", values::duration)?
            .unwrap_or(Duration::from_secs(10)),
        hand_off_max: from.get("handoff_max", values::between(1, 1000))?.unwrap_or(4),
        hand_off_max_ttl: from
            .get("handoff_max_ttl", values::duration)?
            .unwrap_or(Duration::from_hours(1)),
        hand_off_needs_sign_in: from
            .get("handoff_requires_sign_in", values::switch)?
            .unwrap_or(false),
        node: from
            .get("node_name", |name| identity::text::line(Field::Name, name, 128))?
            .unwrap_or_else(host_name),
        is_only_node: matches!(database, Database::Sqlite(_)),
        data_dir: data_dir.to_owned(),
    };
    Ok(from.get("browser", values::switch)?.unwrap_or(false).then_some(settings))
}
