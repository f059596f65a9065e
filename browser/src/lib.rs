//! Real browsers for agents: stock Chromium, confined, on a sealed profile.
//!
//! [`Browsers`] holds a `BrowserInstance` for each profile that this node has a lease on. The API
//! calls an instance a "session". An instance has at most one Chromium *process*, which it can
//! replace, and *tabs*, which outlive a process. `instance::state::ProfileState` says whose the
//! process is: the agent's or a person's.
//!
//! # Lock order
//!
//! These locks are async, and are held across an `await`. While holding one, take only those with
//! a higher number. All but the database's belong to one profile, so a Chromium that hangs holds up
//! no other.
//!
//! | | Lock | Protects |
//! |---|---|---|
//! | 1 | A profile's lock in `Browsers::start_locks` | Finding or creating its one instance |
//! | 1 | `Tab::page` | A tab's page, for the length of one action |
//! | 1 | `RemoteBrowser::action_lock` | The order of a person's actions |
//! | 1 | `Transfers::save_lock` | Saving a profile's downloads, one at a time |
//! | 1 | `Watcher::review_lock` | The page that a review of a login opens |
//! | 2 | `BrowserInstance::slot` | The profile's state, for the length of a launch, a save or a stop |
//! | 3 | `BrowserInstance::read_turns` | The memory that reading pages takes |
//! | 3 | `Process::child` | The child process and its workspace |
//! | 3 | `Popups::started` | Starting to watch for popups, once |
//! | 3 | `identity`'s write transaction | The database |
//!
//! Waiting for `run_to_completion` counts as taking the locks that its task takes.
//!
//! All other locks are synchronous, and are never held across an `await`. That includes a borrow
//! of a `watch` channel. Each may be taken under an async lock, but under another synchronous one
//! only as listed here.
//!
//! | Lock | Protects | May be held while taking |
//! |---|---|---|
//! | `Browsers::instances` | The instances, by profile | |
//! | `Browsers::hand_offs` | The hand-offs, by id | `RemoteBrowser::view` |
//! | `BrowserInstance::tabs` | The list of tabs | `Tab::info`, `Tab::target_id` |
//! | `Tab::info` | A tab's last known URL and title | `Page::status` |
//! | `RemoteBrowser::pages` | The open pages, so that the view and the picture match the top one | `RemoteBrowser::view`, `RemoteBrowser::picture` |
//! | `RemoteBrowser::held_jump` | The jump that the person is asked about | `RemoteBrowser::view`, `AllowedDomains::added` |
//! | The rest, in `Browsers`, `BrowserInstance`, `Tab`, `Page`, `Popups`, `Transfers`, `RemoteBrowser`, `Watcher`, `Link`, `RateLimiter` and `Cdp` | One field each | |
//!
//! There is one exception. Listing tabs looks at `Tab::page` while it holds
//! `BrowserInstance::tabs`, so it must use `try_lock`.

mod archive;
mod cancel_safety;
mod cdp;
pub mod chromium;
pub mod cookies;
mod default_profile;
pub mod download;
mod error;
pub mod hand_off;
mod health;
mod instance;
mod profiles;
mod settings;
mod site;
mod socks_proxy;
mod tab;

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
};

use identity::{Id, Identity, Result};
use parking_lot::Mutex;
use tokio::sync::Semaphore;

pub use archive::check_archive;
pub use cdp::relay::CdpRelay;
use chromium::Chromium;
pub use error::BrowserError;
use hand_off::HandOff;
pub use health::Degradation;
use instance::BrowserInstance;
pub use settings::Settings;
pub use tab::{Act, MAX_UPLOAD_REQUEST_BYTES, OpenTab, Snapshot, SnapshotQuery, TabInfo};

/// The browsers of this node. Each module adds its own operations.
pub struct Browsers {
    identity: Arc<Identity>,
    settings: Settings,
    chromium: Chromium,
    /// By profile id.
    instances: Mutex<HashMap<String, Arc<BrowserInstance>>>,
    /// An index by id. An ended hand-off stays here until the database has recorded its end.
    hand_offs: Mutex<HashMap<Id, Arc<HandOff>>>,
    /// By profile id. A profile's starts run one at a time, so that it gets only one instance.
    start_locks: Mutex<HashMap<String, Weak<tokio::sync::Mutex<()>>>>,
    /// Each instance holds one of `max_running` permits.
    places: Arc<Semaphore>,
}

impl Browsers {
    /// Finds Chromium, and releases the leases that a crash of this node left behind.
    pub async fn new(identity: Arc<Identity>, settings: Settings) -> Result<Arc<Self>> {
        let chromium = Chromium::find(&settings).await?;
        if let Err(reason) = &chromium.confinement {
            tracing::warn!(
                reason,
                "browsers are not confined, so only admin gets CDP; install bubblewrap, and allow \
                 user namespaces"
            );
        }
        if !settings.sandbox {
            tracing::warn!(
                "browser_sandbox is off, so Chromium does not sandbox the pages it opens"
            );
        }
        identity.leases().release_stale((!settings.is_only_node).then_some(&settings.node)).await?;
        Ok(Arc::new(Self {
            places: Arc::new(Semaphore::new(settings.max_running)),
            identity,
            settings,
            chromium,
            instances: Mutex::default(),
            hand_offs: Mutex::default(),
            start_locks: Mutex::default(),
        }))
    }

    /// How many profiles run on this node.
    pub fn running_count(&self) -> usize {
        self.instances.lock().len()
    }

    /// How many hand-offs are pending on this node.
    pub fn pending_hand_off_count(&self) -> usize {
        self.hand_offs.lock().len()
    }
}
