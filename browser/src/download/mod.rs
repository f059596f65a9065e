//! Downloads: from the agent's Chromium into the profile, and from there to the agent.
//!
//! Chromium writes a file into the `spool`. The `watcher` holds it to the quota while it grows, and
//! then moves it into the database. `transfers` has those that are under way or have just ended.

mod action;
mod behavior;
mod content;
pub mod pdf;
mod spool;
mod transfers;
mod watcher;

use std::{sync::Arc, time::Duration};

use identity::{
    Caller, Id, Identity, Result, Secret, Timestamp,
    profile::{Download, DownloadError, DownloadKeys},
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Browsers, instance::BrowserInstance};
pub(crate) use action::ActionDownloads;
pub(crate) use behavior::forward_client_command;
pub use content::{Content, Part, Text};
pub(crate) use spool::Spool;
pub(crate) use transfers::Transfers;

/// How long a listing waits for the downloads that are running.
const LIST_TIMEOUT: Duration = Duration::from_secs(2);
/// How long a request for one download waits for it to end.
const OPEN_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct DownloadInfo {
    pub id: Id,
    pub name: String,
    /// In bytes. Unless it is completed, those that have arrived.
    pub size: u64,
    /// Where its bytes are, for a request with your token.
    pub url: String,
    #[serde(flatten)]
    pub status: DownloadStatus,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(tag = "status", rename_all = "camelCase")]
pub enum DownloadStatus {
    Running,
    #[serde(rename_all = "camelCase")]
    Completed {
        saved_at: Timestamp,
    },
    Failed {
        error: String,
    },
}

#[derive(Serialize, JsonSchema)]
pub struct DownloadList {
    /// Those that are completed, oldest first.
    pub downloads: Vec<DownloadInfo>,
    /// While the browser runs: those that are still running, and those that failed lately.
    pub unfinished: Vec<DownloadInfo>,
}

impl DownloadInfo {
    pub(crate) fn completed(identity: &Identity, profile_id: &str, download: Download) -> Self {
        let Download { id, name, size, saved_at } = download;
        let url = identity.url(urls::Download { profile: &profile_id, id: &id });
        Self { id, name, size, url, status: DownloadStatus::Completed { saved_at } }
    }
}

impl Browsers {
    pub async fn downloads(
        &self,
        caller: &Caller,
        profile_id: &str,
        encrypt_key: Option<&Secret>,
    ) -> Result<DownloadList> {
        let instance = self.downloading_instance(caller, profile_id).await?;
        let mut unfinished = Vec::new();
        if let Some(instance) = &instance {
            instance.transfers.wait_for_all(LIST_TIMEOUT).await;
            unfinished = instance.transfers.unfinished();
        }
        let keys = DownloadKeys { encrypt_key, lease: instance.as_ref().map(|it| &it.lease) };
        let saved = self.identity.downloads().list(caller, profile_id, keys).await?;
        // One that was saved just now is in both lists.
        unfinished.retain(|transfer| saved.iter().all(|download| download.id != transfer.id));
        let info = |download| DownloadInfo::completed(&self.identity, profile_id, download);
        Ok(DownloadList { downloads: saved.into_iter().map(info).collect(), unfinished })
    }

    /// Waits for a download that is running. For one that has failed, the error says why.
    pub async fn open_download(
        &self,
        caller: &Caller,
        profile_id: &str,
        id: Id,
        encrypt_key: Option<&Secret>,
    ) -> Result<Content> {
        let instance = self.downloading_instance(caller, profile_id).await?;
        if let Some(instance) = &instance
            && let Some(transfer) = instance.transfers.wait_for(id, OPEN_TIMEOUT).await
        {
            transfer.outcome.ok_or(DownloadError::StillRunning)??;
        }
        let keys = DownloadKeys { encrypt_key, lease: instance.as_ref().map(|it| &it.lease) };
        let file = self.identity.downloads().open(caller, profile_id, id, keys).await?;
        Ok(Content::new(self, profile_id, file))
    }

    /// Deletes a download, or stops one that is running.
    pub async fn delete_download(&self, caller: &Caller, profile_id: &str, id: Id) -> Result<()> {
        if let Some(instance) = self.downloading_instance(caller, profile_id).await? {
            instance.transfers.interrupt(id);
            match instance.transfers.wait_for(id, OPEN_TIMEOUT).await.map(|it| it.outcome) {
                Some(None) => return Err(DownloadError::StillRunning.into()),
                Some(Some(Err(_))) => {
                    instance.transfers.forget(id);
                    return Ok(());
                }
                Some(Some(Ok(_))) | None => (),
            }
        }
        self.identity.downloads().delete(caller, profile_id, id).await
    }

    /// The profile's instance on this node. It may have none: saved downloads need no browser.
    async fn downloading_instance(
        &self,
        caller: &Caller,
        profile_id: &str,
    ) -> Result<Option<Arc<BrowserInstance>>> {
        let running = self.identity.downloads().profile(caller, profile_id).await?.instance;
        let instance = running.and_then(|run| {
            self.local_instance(profile_id).filter(|local| local.lease.instance_id == run.id)
        });
        // An idle stop would end the download that the caller is waiting for.
        if let Some(instance) = &instance
            && !instance.transfers.running().is_empty()
        {
            instance.touch();
        }
        Ok(instance)
    }
}
