//! How a hand-off ends: completed, canceled or expired.

use std::{sync::Arc, time::Duration};

use identity::{Caller, ErrorCode, Result, Secret, access::Operation, caller::Channel};
use remote::Status;

use super::HandOff;
use crate::{session::Engine, to_the_end};

impl HandOff {
    pub(super) fn require_pending(&self) -> Result<()> {
        match self.remote_browser.view().status {
            Status::Pending if self.seconds_left() > 0 => Ok(()),
            Status::Pending => Err(ErrorCode::LinkExpired.because(Status::Expired.epilogue())),
            ended => Err(ErrorCode::LinkExpired.because(ended.epilogue())),
        }
    }

    /// Revoking an agent's token withdraws what it has asked for.
    pub(super) async fn end_with_its_asker(self: Arc<Self>, asker: Caller) {
        tokio::select! {
            () = self.ended() => (),
            () = self.session.revoked(&asker, Operation::DriveBrowser) => {
                let _ = self.end(&Caller::system(), Status::Canceled).await;
            }
        }
    }

    /// Shuts out the holder of `cookie` once the sign-in that admitted them has `lapsed`.
    pub(super) async fn dismiss_when(&self, lapsed: impl Future<Output = ()>, cookie: &Secret) {
        tokio::select! {
            () = self.ended() => (),
            () = lapsed => drop(self.link.dismiss(cookie)),
        }
    }

    async fn ended(&self) {
        drop(
            self.remote_browser.watch_view().wait_for(|view| view.status != Status::Pending).await,
        );
    }

    pub fn seconds_left(&self) -> u32 {
        self.record
            .expires_at
            .since(self.session.browsers.identity.now())
            .as_millis()
            .div_ceil(1000)
            .try_into()
            .unwrap_or(u32::MAX)
    }

    pub async fn end(self: &Arc<Self>, caller: &Caller, status: Status) -> Result<()> {
        let (hand_off, caller) = (Arc::clone(self), caller.clone());
        to_the_end(async move {
            let mut engine = hand_off.session.engine.lock().await;
            if engine.hand_off.as_ref().is_none_or(|current| !Arc::ptr_eq(current, &hand_off)) {
                return hand_off.require_pending();
            }
            hand_off.conclude(&mut engine, &caller, status).await
        })
        .await
    }

    /// Ends the person's process, saving its state only if the login is complete.
    pub(crate) async fn conclude(
        self: &Arc<Self>,
        engine: &mut Engine,
        caller: &Caller,
        wanted: Status,
    ) -> Result<()> {
        let mut saved = Ok(());
        if wanted == Status::Completed {
            // Before anything ends, so that the person can try again if the database is down.
            self.session.save_running(engine).await?;
            if let Some((url, seed)) =
                self.remote_browser.bequest(caller.source.channel != Channel::Agent).await
            {
                self.tab.reopen_at(url, seed);
            }
            saved = self.session.put_away(engine).await;
        }
        let status = if saved.is_ok() { wanted } else { Status::Canceled };
        engine.hand_off = None;
        engine.discard_process().await;
        self.remote_browser.close(status);
        self.session.touch();
        let recorded = self.record_end(caller, status).await.inspect_err(|_| {
            let (hand_off, caller) = (Arc::clone(self), caller.clone());
            tokio::spawn(async move {
                while hand_off.record_end(&caller, status).await.is_err() {
                    tokio::time::sleep(Duration::from_secs(2)).await;
                }
            });
        });
        saved.and(recorded)
    }

    async fn record_end(&self, caller: &Caller, status: Status) -> Result<()> {
        let browsers = &self.session.browsers;
        browsers.identity.hand_offs().end(caller, &self.record, status).await?;
        browsers.hand_offs.lock().remove(&self.record.id);
        Ok(())
    }
}
