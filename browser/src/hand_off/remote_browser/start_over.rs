//! Starts a login again for someone who takes it over.
//!
//! Whoever had it before may have been the agent itself, which knows the link. So nothing that they
//! left may stay: no page, cookie, site storage, service worker, cached script or allowed host.

use std::{sync::atomic::Ordering, time::Duration};

use futures_util::future::join_all;
use identity::Result;
use serde_json::json;
use tokio::time::{sleep, timeout};

use super::{RemoteBrowser, progress::Progress};
use crate::{
    cdp::{CdpError, str_of},
    tab::Page,
};

const CLOSE_TIMEOUT: Duration = Duration::from_secs(10);
const POLL_INTERVAL: Duration = Duration::from_millis(50);

impl RemoteBrowser {
    pub(in crate::hand_off) async fn start_over(&self) -> Result<()> {
        self.take_overs.fetch_add(1, Ordering::SeqCst);
        self.forget_allowed_hosts().await;
        *self.progress.lock() = Progress::default();
        self.dismiss_prompt().await;
        self.picture.send_replace(None);
        // The popups go first, to make room for the blank page.
        if let Some(first) = self.first_page() {
            self.close_all_but(&first).await?;
        }
        let blank = self.open_blank_page().await?;
        let cleared = async {
            self.close_all_but(&blank).await?;
            let everything = json!({ "origin": "*", "storageTypes": "all" });
            blank.target.call("Storage.clearDataForOrigin", everything).await?;
            blank.target.call("Network.clearBrowserCookies", json!({})).await?;
            blank.target.call("Network.clearBrowserCache", json!({})).await.map(drop)
        }
        .await;
        self.view.send_modify(|view| view.notice = None);
        // When the last page has closed, a new one opens at the start URL.
        blank.close().await;
        cleared
    }

    async fn open_blank_page(&self) -> Result<Page> {
        let blank = json!({ "url": "about:blank", "newWindow": true });
        let created = self.root.call("Target.createTarget", blank).await?;
        let id = str_of(&created["targetId"]);
        let (target, _events) = self.cdp().attach(Some(id)).await?;
        Ok(Page::attached(id.to_owned(), target))
    }

    /// Waits until the pages are gone, because one may store something as it closes.
    async fn close_all_but(&self, kept: &Page) -> Result<()> {
        let others = || -> Vec<Page> {
            let pages = self.pages.lock();
            pages.iter().map(|open| open.page.clone()).filter(|page| page.id != kept.id).collect()
        };
        let close = async {
            while let pages @ [_, ..] = &others()[..] {
                join_all(pages.iter().map(Page::close)).await;
                sleep(POLL_INTERVAL).await;
            }
        };
        timeout(CLOSE_TIMEOUT, close).await.map_err(|_| CdpError::Timeout.into())
    }
}
