//! One running Chromium: reading its profile, and ending it.

use std::{sync::Arc, time::Duration};

use identity::{Error, Result};
use serde_json::json;
use tokio::{process::Child, sync::Mutex, task::spawn_blocking, time::timeout};

use super::{disk_quota::DiskQuota, workspace::Workspace};
use crate::{
    archive::{self, Archive, SavedCookie},
    cdp::Cdp,
    cookies::{LastCookies, Listing},
    download::Spool,
    error::BrowserError,
    tab::Popups,
};

/// How long each step of a clean close may take.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(5);

pub struct Process {
    pub cdp: Arc<Cdp>,
    pub popups: Popups,
    pub spool: Spool,
    pub disk_quota: DiskQuota,
    pub(super) last_cookies: LastCookies,
    /// `None` once the process has been closed or killed.
    child: Mutex<Option<(Child, Workspace)>>,
}

impl Process {
    pub(super) fn new(
        cdp: Arc<Cdp>,
        child: Child,
        workspace: Workspace,
        spool: Spool,
        disk_quota: DiskQuota,
    ) -> Self {
        Self {
            cdp,
            popups: Popups::default(),
            spool,
            disk_quota,
            last_cookies: LastCookies::default(),
            child: Mutex::new(Some((child, workspace))),
        }
    }

    /// Archives the profile while the process keeps running.
    pub async fn archive(&self) -> Result<Archive> {
        let cookies = self.cookies().await?;
        match &*self.child.lock().await {
            Some((_, workspace)) => pack(cookies, workspace).await,
            None => Err(BrowserError::ProcessEnded.into()),
        }
    }

    /// Lets Chromium flush its storage and exit, and returns the profile's archive.
    pub async fn close(&self) -> Result<Archive> {
        self.close_with_cookies(|cookies| cookies).await
    }

    /// As [`Self::close`], but the archive gets the cookies that `edit` returns.
    pub async fn close_with_cookies(
        &self,
        edit: impl FnOnce(Vec<SavedCookie>) -> Vec<SavedCookie>,
    ) -> Result<Archive> {
        let cookies =
            timeout(CLOSE_TIMEOUT, self.cookies()).await.map_err(Error::internal).flatten();
        let (mut child, workspace) =
            self.child.lock().await.take().ok_or(BrowserError::ProcessEnded)?;
        let browser = self.cdp.browser();
        let _ = timeout(CLOSE_TIMEOUT, async {
            tokio::join!(browser.call_and_ignore("Browser.close", json!({})), child.wait())
        })
        .await;
        let cookies = cookies.map(|listed| Listing { cookies: edit(listed.cookies), ..listed });
        let archive = async { pack(cookies?, &workspace).await }.await;
        self.cdp.closed.cancel();
        kill_and_clean_up(child, workspace).await;
        archive
    }

    pub async fn kill(&self) {
        self.cdp.closed.cancel();
        if let Some((child, workspace)) = self.child.lock().await.take() {
            kill_and_clean_up(child, workspace).await;
        }
    }

    async fn cookies(&self) -> Result<Listing> {
        self.last_cookies.list(&self.cdp).await
    }
}

async fn pack(Listing { cookies, is_outdated }: Listing, workspace: &Workspace) -> Result<Archive> {
    let profile = workspace.profile();
    let packing = spawn_blocking(move || archive::pack(&cookies, &profile));
    let mut archive = packing.await.map_err(Error::internal)?.map_err(Error::internal)?;
    archive.dropped.has_other |= is_outdated;
    Ok(archive)
}

/// Kills the process group, and deletes the workspace.
pub(super) async fn kill_and_clean_up(mut child: Child, workspace: Workspace) {
    if let Some(group) =
        child.id().and_then(|id| rustix::process::Pid::from_raw(id.try_into().ok()?))
    {
        let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
    }
    let _ = child.wait().await;
    // Chromium's subprocesses take a moment longer to die, and may still create a file.
    let _ = spawn_blocking(move || {
        for _ in 0..50 {
            if std::fs::remove_dir_all(workspace.path()).is_ok() {
                break;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    })
    .await;
}
