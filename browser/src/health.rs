//! What is wrong with this node's browsers. Any caller may read it, so it names no profile.

use std::sync::atomic::Ordering;

use crate::Browsers;

#[derive(Debug, i18n::Message)]
#[message(prefix = "browser-health")]
pub enum Degradation {
    ChromiumMissing,
    LaunchFailing,
    Unconfined,
    CheckpointsFailing { count: usize },
    Unresponsive { count: usize },
    Full { max: usize },
}

impl Degradation {
    /// These names are part of the JSON API.
    pub fn code(&self) -> &'static str {
        match self {
            Self::ChromiumMissing => "chromium_missing",
            Self::LaunchFailing => "launch_failing",
            Self::Unconfined => "browsers_unconfined",
            Self::CheckpointsFailing { .. } => "checkpoints_failing",
            Self::Unresponsive { .. } => "browser_unresponsive",
            Self::Full { .. } => "browsers_full",
        }
    }
}

impl Browsers {
    /// This waits for no browser.
    pub fn degradations(&self) -> Vec<Degradation> {
        let instances = self.local_instances();
        let unsaved = instances.iter().filter(|run| run.is_save_failing.load(Ordering::Relaxed));
        let (unsaved, unresponsive) =
            (unsaved.count(), instances.iter().filter(|run| run.is_unresponsive()).count());
        let Self { chromium, settings, places, .. } = self;
        [
            (!chromium.executable.is_file(), Degradation::ChromiumMissing),
            (chromium.has_launch_failed.load(Ordering::Relaxed), Degradation::LaunchFailing),
            // An operator who has turned the confinement off knows it.
            (settings.confine && chromium.confinement.is_err(), Degradation::Unconfined),
            (unsaved > 0, Degradation::CheckpointsFailing { count: unsaved }),
            (unresponsive > 0, Degradation::Unresponsive { count: unresponsive }),
            (places.available_permits() == 0, Degradation::Full { max: settings.max_running }),
        ]
        .into_iter()
        .filter_map(|(applies, degradation)| applies.then_some(degradation))
        .collect()
    }
}
