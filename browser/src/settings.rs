//! The operator's settings for browsers and hand-offs.

use std::{path::PathBuf, time::Duration};

#[derive(Clone, Debug)]
pub struct Settings {
    /// Chromium's executable. Without it, `PATH` is searched.
    pub chromium: Option<PathBuf>,
    /// Whether Chromium runs inside bubblewrap.
    pub confine: bool,
    /// Whether Chromium keeps its own sandbox around each page. Under root it never does.
    pub sandbox: bool,
    /// How much a running browser may write, beyond its saved state.
    pub disk_bytes: u64,
    /// A browser that answers nothing for this long is ended.
    pub hang_timeout: Duration,
    /// How many profiles may run on this node.
    pub max_running: usize,
    pub idle_timeout: Duration,
    /// How often a running profile is saved.
    pub checkpoint_interval: Duration,
    /// How many hand-offs may be pending, on all nodes together.
    pub hand_off_max: usize,
    pub hand_off_max_ttl: Duration,
    /// Whether a hand-off's link works only for someone who is signed in to Doorward.
    pub hand_off_needs_sign_in: bool,
    pub data_dir: PathBuf,
    /// This node's name in leases and in errors.
    pub node: String,
    pub is_only_node: bool,
}
