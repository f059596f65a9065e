//! An instance's background task. It renews the lease, saves checkpoints, expires a hand-off, and
//! stops the instance when it is idle, has crashed or has written too much.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use identity::{Caller, Result, profile::LeaseStatus};
use remote::Status;
use tokio::time::sleep;

use super::{BrowserInstance, StopCause};
use crate::{Browsers, cancel_safety::run_to_completion};

const POLL_INTERVAL: Duration = Duration::from_millis(500);
const DISK_POLL_INTERVAL: Duration = Duration::from_secs(1);

impl BrowserInstance {
    pub(super) async fn supervise(self: Arc<Self>) {
        // The loops are separate, so that a slow launch or checkpoint cannot let the lease expire.
        let loops = async {
            tokio::join!(self.keep_renewing_lease(), self.run_maintenance(), self.watch_disk())
        };
        self.supervisor_shutdown.run_until_cancelled(loops).await;
    }

    /// Stops the instance if the profile was locked, deleted, or given another proxy or audience.
    pub async fn enforce_lease(self: &Arc<Self>, caller: &Caller) -> Result<()> {
        match self.browsers.identity.leases().renew(&self.lease).await? {
            LeaseStatus::Held => Ok(()),
            LeaseStatus::MustStop(reason) => self.stop(caller, StopCause::Orderly(reason)).await,
            LeaseStatus::Lost => self.stop(caller, StopCause::LeaseLost).await,
        }
    }

    async fn keep_renewing_lease(self: &Arc<Self>) {
        loop {
            sleep(POLL_INTERVAL).await;
            let renewal = self.browsers.identity.leases().renew(&self.lease).await;
            if !matches!(renewal, Ok(LeaseStatus::Held) | Err(_)) {
                // Renewals go on meanwhile, because a stop needs the lease until it has saved.
                let instance = Arc::clone(self);
                tokio::spawn(async move { instance.enforce_lease(&Caller::system()).await });
            }
        }
    }

    async fn run_maintenance(self: &Arc<Self>) {
        let Browsers { identity, settings, .. } = &*self.browsers;
        let mut saved_at = identity.now();
        while self.check_alive().await {
            let now = identity.now();
            let hand_off = self.slot.lock().await.state.hand_off().cloned();
            if let Some(hand_off) = hand_off {
                if hand_off.seconds_left() == 0 {
                    let _ = hand_off.end(&Caller::system(), Status::Expired).await;
                }
            } else if now.since(saved_at) >= settings.checkpoint_interval {
                saved_at = now;
                let saved = self.checkpoint().await;
                self.is_save_failing.store(saved.is_err(), Ordering::Relaxed);
                if let Err(error) = saved {
                    tracing::warn!(profile = self.lease.profile, %error, "a checkpoint failed");
                }
            }
            let _ = run_to_completion(Arc::clone(self).stop_if_idle()).await;
            sleep(POLL_INTERVAL).await;
        }
    }

    async fn watch_disk(self: &Arc<Self>) {
        loop {
            sleep(DISK_POLL_INTERVAL).await;
            if let Some(process) = self.watched_process()
                && process.disk_quota.is_exceeded(self.transfers.max_spooled_bytes()).await
            {
                let cause = StopCause::Orderly("wrote more than browser_disk_mib");
                let _ = self.stop(&Caller::system(), cause).await;
            }
        }
    }

    /// Checks under the lock, so that a request which has just found the instance keeps it alive.
    async fn stop_if_idle(self: Arc<Self>) -> Result<()> {
        let Browsers { identity, settings, .. } = &*self.browsers;
        let mut slot = self.slot.lock().await;
        if slot.state.hand_off().is_none()
            && identity.now().since(self.last_used()) >= settings.idle_timeout
        {
            self.stop_locked(&mut slot, &Caller::system(), StopCause::Orderly("idle")).await?;
        }
        Ok(())
    }
}
