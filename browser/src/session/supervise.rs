//! What a session does by itself: keep its lease, save, stop when idle, and notice a crash.

use std::{sync::Arc, time::Duration};

use identity::{Caller, Grant, Result, access::Operation, profile::Standing};
use remote::Status;
use tokio::time::sleep;

use super::{Ending, Session};
use crate::to_the_end;

const TICK: Duration = Duration::from_millis(500);

impl Session {
    pub(super) async fn supervise(self: Arc<Self>) {
        // Apart, as a slow start or checkpoint must not let the lease run out.
        let keep_lease = async {
            loop {
                sleep(TICK).await;
                if !matches!(
                    self.browsers.identity.leases().renew(&self.lease).await,
                    Ok(Standing::Held) | Err(_)
                ) {
                    let session = Arc::clone(&self);
                    tokio::spawn(async move { session.obey_lease(&Caller::system()).await });
                }
            }
        };
        self.ended.run_until_cancelled(async { tokio::join!(keep_lease, self.look_after()) }).await;
    }

    /// Stops if the profile has been locked, deleted or given another proxy or audience.
    pub async fn obey_lease(self: &Arc<Self>, caller: &Caller) -> Result<()> {
        match self.browsers.identity.leases().renew(&self.lease).await? {
            Standing::Held => Ok(()),
            Standing::MustStop(reason) => self.end(caller, Ending::Stopped(reason)).await,
            Standing::Lost => self.end(caller, Ending::Dispossessed).await,
        }
    }

    /// Completes once `caller` may no longer do `operation` on this profile.
    pub async fn revoked(&self, caller: &Caller, operation: Operation) {
        let Some(grant) = caller.grant() else {
            return std::future::pending().await;
        };
        let still_allows =
            |grant: &Grant| grant.may(operation) && self.lease.audience.admits(grant);
        self.browsers.identity.grants().wait_until_revoked(grant, still_allows).await;
    }

    async fn look_after(self: &Arc<Self>) {
        let (identity, settings) = (&self.browsers.identity, &self.browsers.settings);
        let mut saved_at = identity.now();
        while self.is_usable().await {
            let now = identity.now();
            let hand_off = self.engine.lock().await.hand_off.clone();
            if let Some(hand_off) = hand_off {
                if hand_off.seconds_left() == 0 {
                    let _ = hand_off.end(&Caller::system(), Status::Expired).await;
                }
            } else if now.since(saved_at) >= settings.checkpoint_interval {
                saved_at = now;
                if let Err(error) = self.checkpoint().await {
                    tracing::warn!(profile = self.lease.profile, %error, "a checkpoint failed");
                }
            }
            let _ = to_the_end(Arc::clone(self).end_if_idle()).await;
            sleep(TICK).await;
        }
    }
}
