//! An instance's downloads that are under way, and the last that have ended.

use std::time::Duration;

use identity::{
    Id, Result,
    profile::{Download, DownloadError, DownloadUsage},
};
use tokio::{
    sync::{Mutex, watch},
    time::timeout,
};

use super::{DownloadInfo, DownloadStatus};

const MAX_RUNNING: usize = 30;
const MAX_REMEMBERED: usize = 60;

#[derive(Default)]
pub struct Transfers {
    /// Oldest first.
    pub(super) list: watch::Sender<Vec<Transfer>>,
    /// Files are saved one at a time.
    pub(super) save_lock: Mutex<()>,
}

#[derive(Clone)]
pub(super) struct Transfer {
    pub id: Id,
    pub name: String,
    pub url: String,
    /// The frame that began it.
    pub frame_id: String,
    pub received: u64,
    /// Zero if the site did not say.
    pub announced: u64,
    pub progress: Progress,
    /// `None` until it has been saved or has failed.
    pub outcome: Option<Result<Download>>,
    /// Whether the answer to an action has told of it.
    pub is_reported: bool,
}

/// How far Chromium is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Progress {
    Receiving,
    Received,
    Interrupted,
}

impl Transfer {
    pub fn info(&self) -> DownloadInfo {
        let (size, status) = match &self.outcome {
            None => (self.received, DownloadStatus::Running),
            Some(Ok(saved)) => (saved.size, DownloadStatus::Completed { saved_at: saved.saved_at }),
            Some(Err(error)) => {
                (self.received, DownloadStatus::Failed { error: error.to_string() })
            }
        };
        DownloadInfo { id: self.id, name: self.name.clone(), size, url: self.url.clone(), status }
    }

    fn is_running(&self) -> bool {
        self.outcome.is_none()
    }

    fn size(&self) -> u64 {
        self.received.max(self.announced)
    }
}

impl Transfers {
    /// Adds the transfer even if it may not run, so that its failure can be reported.
    pub(super) fn add(&self, mut transfer: Transfer) -> Result<()> {
        let mut admitted = Ok(());
        self.list.send_modify(|list| {
            if list.iter().filter(|other| other.is_running()).count() >= MAX_RUNNING {
                admitted = Err(DownloadError::TooManyAtOnce { max: MAX_RUNNING }.into());
            }
            transfer.outcome = admitted.clone().err().map(Err);
            if list.len() >= MAX_REMEMBERED
                && let Some(oldest) = list.iter().position(|other| !other.is_running())
            {
                list.remove(oldest);
            }
            list.push(transfer);
        });
        admitted
    }

    pub(super) fn update(&self, id: Id, change: impl FnOnce(&mut Transfer)) {
        self.list.send_if_modified(|list| {
            list.iter_mut().find(|transfer| transfer.id == id).map(change).is_some()
        });
    }

    pub(super) fn interrupt(&self, id: Id) {
        self.update(id, |transfer| {
            if transfer.progress == Progress::Receiving {
                transfer.progress = Progress::Interrupted;
            }
        });
    }

    pub(super) fn forget(&self, id: Id) {
        self.list.send_modify(|list| list.retain(|transfer| transfer.id != id));
    }

    pub(super) fn contains(&self, id: Id) -> bool {
        self.list.borrow().iter().any(|transfer| transfer.id == id)
    }

    pub(super) fn running(&self) -> Vec<Id> {
        self.list.borrow().iter().filter(|it| it.is_running()).map(|it| it.id).collect()
    }

    /// The most that the running ones may have in the spool.
    pub fn max_spooled_bytes(&self) -> u64 {
        DownloadUsage::max_bytes(self.running().len())
    }

    pub(super) fn unfinished(&self) -> Vec<DownloadInfo> {
        let is_unfinished = |transfer: &&Transfer| !matches!(transfer.outcome, Some(Ok(_)));
        self.list.borrow().iter().filter(is_unfinished).map(Transfer::info).collect()
    }

    /// The transfer once it has ended, or as it is after `limit`.
    pub(super) async fn wait_for(&self, id: Id, limit: Duration) -> Option<Transfer> {
        self.wait_while(|transfer| transfer.id == id && transfer.is_running(), limit).await;
        self.list.borrow().iter().find(|transfer| transfer.id == id).cloned()
    }

    pub(super) async fn wait_for_all(&self, limit: Duration) {
        self.wait_while(Transfer::is_running, limit).await;
    }

    async fn wait_while(&self, is_pending: impl Fn(&Transfer) -> bool, limit: Duration) {
        let mut list = self.list.subscribe();
        let _ = timeout(limit, list.wait_for(|list| !list.iter().any(&is_pending))).await;
    }

    /// Waits until Chromium has the whole file. Fails as soon as it no longer fits beside `saved`
    /// and the transfers that began before it.
    pub(super) async fn wait_until_received(&self, id: Id, saved: DownloadUsage) -> Result<()> {
        let mut list = self.list.subscribe();
        loop {
            let progress = progress_within_quota(&list.borrow_and_update(), id, saved)?;
            match progress {
                Progress::Received => return Ok(()),
                Progress::Receiving if list.changed().await.is_ok() => (),
                _ => return Err(DownloadError::Interrupted.into()),
            }
        }
    }
}

fn progress_within_quota(list: &[Transfer], id: Id, mut usage: DownloadUsage) -> Result<Progress> {
    for transfer in list.iter().filter(|transfer| transfer.is_running()) {
        let with_it = usage.with_file(transfer.size());
        if transfer.id == id {
            return Ok(with_it.map(|_| transfer.progress)?);
        }
        // An earlier one that does not fit is about to be stopped itself.
        usage = with_it.unwrap_or(usage);
    }
    Ok(Progress::Interrupted)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn transfer(announced: u64) -> Transfer {
        Transfer {
            id: Id::random(),
            name: String::new(),
            url: String::new(),
            frame_id: String::new(),
            received: 0,
            announced,
            progress: Progress::Receiving,
            outcome: None,
            is_reported: false,
        }
    }

    #[test]
    fn transfers_that_run_together_share_the_quota_in_the_order_that_they_began() {
        let list = [999, 50, 50, 50, 49, 2, 1].map(|mib| transfer(mib << 20));
        let fits = |id| progress_within_quota(&list, id, DownloadUsage::default()).is_ok();
        assert_eq!(
            list.each_ref().map(|it| fits(it.id)),
            [false, true, true, true, true, false, true]
        );
    }

    #[test]
    fn a_flood_is_refused_and_never_displaces_a_running_transfer() {
        let transfers = Transfers::default();
        let admitted = (0..500).filter(|_| transfers.add(transfer(1)).is_ok()).count();
        assert_eq!((admitted, transfers.running().len()), (MAX_RUNNING, MAX_RUNNING));
        assert_eq!(transfers.unfinished().len(), MAX_REMEMBERED);
    }
}
