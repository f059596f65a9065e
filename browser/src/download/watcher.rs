//! Follows the downloads of the agent's process, and saves each one or stops it.

use std::{sync::Arc, time::Duration};

use identity::{
    Id, Result,
    profile::{Download, DownloadError, NewDownload},
};
use serde_json::Value;
use tokio::{fs::File, time::sleep};

use super::{
    Spool, behavior,
    transfers::{Progress, Transfer},
};
use crate::{
    cdp::{Cdp, Events, Target, str_of},
    chromium::Process,
    instance::BrowserInstance,
};

const SWEEP_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone)]
struct Watcher {
    instance: Arc<BrowserInstance>,
    cdp: Arc<Cdp>,
    spool: Spool,
}

impl BrowserInstance {
    /// Lets `process` download. A process for which this is not called, a person's, cannot.
    pub(crate) async fn allow_downloads(self: &Arc<Self>, process: &Process) -> Result<()> {
        let (cdp, spool) = (Arc::clone(&process.cdp), process.spool.clone());
        let watcher = Watcher { instance: Arc::clone(self), cdp, spool };
        let attached = watcher.attach().await?;
        tokio::spawn(watcher.clone().sweep());
        tokio::spawn(watcher.follow(attached));
        Ok(())
    }
}

impl Watcher {
    async fn attach(&self) -> Result<(Target, Events)> {
        let (session, events) = self.cdp.attach(None).await?;
        behavior::allow_and_report(&session, &self.spool).await.map(|()| (session, events))
    }

    async fn follow(self, (mut session, mut events): (Target, Events)) {
        let transfers = &self.instance.transfers;
        loop {
            while let Some(event) = events.recv().await {
                let params = &event["params"];
                let Ok(id) = str_of(&params["guid"]).parse() else { continue };
                match str_of(&event["method"]) {
                    "Browser.downloadWillBegin" => self.begin(id, params),
                    "Browser.downloadProgress" => {
                        // The first event has the URL. With a long `data:` URL it is over the
                        // limit for events, and is lost along with the file's name.
                        if params["state"] == "completed" && !transfers.contains(id) {
                            self.begin(id, params);
                        }
                        transfers.update(id, |transfer| advance(transfer, params));
                    }
                    _ => (),
                }
            }
            // The process has ended, or a flood of events has cost the session its listener.
            transfers.running().into_iter().for_each(|id| transfers.interrupt(id));
            session.detach().await;
            let Ok(attached) = self.attach().await else { return };
            (session, events) = attached;
        }
    }

    fn begin(&self, id: Id, params: &Value) {
        let BrowserInstance { browsers, lease, transfers, .. } = &*self.instance;
        let new =
            NewDownload::new(id, str_of(&params["suggestedFilename"]), str_of(&params["url"]));
        let admitted = transfers.add(Transfer {
            id,
            name: new.name.clone(),
            url: browsers.identity.url(urls::Download { profile: &lease.profile, id: &id }),
            frame_id: str_of(&params["frameId"]).to_owned(),
            received: 0,
            announced: 0,
            progress: Progress::Receiving,
            outcome: None,
            is_reported: false,
        });
        tokio::spawn(self.clone().finish(new, admitted));
    }

    async fn finish(self, new: NewDownload, admitted: Result<()>) {
        let BrowserInstance { browsers, lease, transfers, .. } = &*self.instance;
        let saved = match admitted {
            Ok(()) => self.receive_and_save(&new).await,
            Err(refusal) => Err(refusal),
        };
        let outcome = match saved {
            Ok(download) => Ok(download),
            Err(error) => {
                self.discard(new.id).await;
                Err(browsers.identity.downloads().record_failure(lease, &new, error).await)
            }
        };
        transfers.update(new.id, |transfer| transfer.outcome = Some(outcome));
    }

    async fn receive_and_save(&self, new: &NewDownload) -> Result<Download> {
        let BrowserInstance { browsers, lease, transfers, .. } = &*self.instance;
        let downloads = browsers.identity.downloads();
        transfers.wait_until_received(new.id, downloads.usage(lease).await?).await?;
        // Once it is open, the file outlasts the workspace.
        let (file, size) = self.spool.open(new.id).map_err(|_| DownloadError::Interrupted)?;
        self.spool.remove(new.id);
        let _turn = transfers.save_lock.lock().await;
        downloads.save(lease, new, size, File::from_std(file)).await
    }

    async fn discard(&self, id: Id) {
        behavior::cancel(&self.cdp, id).await;
        self.spool.remove(id);
    }

    /// Chromium sends no event for a download whose page closed before the site answered. Such a
    /// file would escape the quota.
    async fn sweep(self) {
        let mut suspects = Vec::new();
        while self.cdp.closed.run_until_cancelled(sleep(SWEEP_INTERVAL)).await.is_some() {
            let (mut unknown, running) = (self.spool.ids(), self.instance.transfers.running());
            unknown.retain(|id| !running.contains(id));
            // When a file is first seen, its event may still be on the way.
            for id in unknown.iter().filter(|id| suspects.contains(*id)) {
                self.discard(*id).await;
            }
            suspects = unknown;
        }
    }
}

fn advance(transfer: &mut Transfer, params: &Value) {
    let bytes = |name: &str| params[name].as_f64().unwrap_or_default() as u64;
    if transfer.progress != Progress::Receiving {
        return;
    }
    transfer.received = transfer.received.max(bytes("receivedBytes"));
    transfer.announced = bytes("totalBytes");
    transfer.progress = match str_of(&params["state"]) {
        "completed" => Progress::Received,
        "canceled" => Progress::Interrupted,
        _ => Progress::Receiving,
    };
}
