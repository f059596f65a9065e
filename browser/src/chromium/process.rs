//! One running Chromium: reading its profile, and ending it.

use std::{sync::Arc, time::Duration};

use identity::{Error, Result};
use secrecy::zeroize::Zeroizing;
use serde_json::{Value, json};
use tokio::{process::Child, sync::Mutex, task::spawn_blocking, time::timeout};

use super::workspace::Workspace;
use crate::{
    archive,
    cdp::{Cdp, array_of},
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
    /// `None` once the process has been closed or killed.
    child: Mutex<Option<(Child, Workspace)>>,
}

impl Process {
    pub(super) fn new(cdp: Arc<Cdp>, child: Child, workspace: Workspace, spool: Spool) -> Self {
        Self { cdp, popups: Popups::default(), spool, child: Mutex::new(Some((child, workspace))) }
    }

    /// Archives the profile while the process keeps running.
    pub async fn archive(&self) -> Result<Zeroizing<Vec<u8>>> {
        let cookies = self.cookies().await?;
        match &*self.child.lock().await {
            Some((_, workspace)) => pack(cookies, workspace).await,
            None => Err(BrowserError::ProcessEnded.into()),
        }
    }

    /// Lets Chromium flush its storage and exit, and returns the profile's archive.
    pub async fn close(&self) -> Result<Zeroizing<Vec<u8>>> {
        let cookies =
            timeout(CLOSE_TIMEOUT, self.cookies()).await.map_err(Error::internal).flatten();
        let (mut child, workspace) =
            self.child.lock().await.take().ok_or(BrowserError::ProcessEnded)?;
        let browser = self.cdp.browser();
        let _ = timeout(CLOSE_TIMEOUT, async {
            tokio::join!(browser.call_and_ignore("Browser.close", json!({})), child.wait())
        })
        .await;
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

    async fn cookies(&self) -> Result<Vec<Value>> {
        Ok(array_of(&self.cdp.browser().call("Storage.getCookies", json!({})).await?["cookies"])
            .to_vec())
    }
}

async fn pack(cookies: Vec<Value>, workspace: &Workspace) -> Result<Zeroizing<Vec<u8>>> {
    let profile = workspace.profile();
    spawn_blocking(move || archive::pack(&cookies, &profile))
        .await
        .map_err(Error::internal)?
        .map_err(Error::internal)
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
