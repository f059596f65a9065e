//! Finds the download that an action in a tab has caused, for that action's answer.
//!
//! Chromium tells of a download only once the site has answered, which may be long after the click.
//! So the page is watched for signs that one may follow, and only then does the action wait.

use std::{collections::HashSet, time::Duration};

use futures_util::FutureExt;
use identity::Id;
use serde_json::{Value, json};
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::{DownloadInfo, Transfers};
use crate::{
    cdp::{Events, Target, array_of, str_of},
    instance::BrowserInstance,
    tab::Page,
};

/// From the start of the action, how long a site has to answer.
const BEGIN_TIMEOUT: Duration = Duration::from_secs(10);
/// How long after a navigation has come to nothing a download may still begin.
const HANDOVER_TIMEOUT: Duration = Duration::from_secs(2);
/// How long the action then waits for the file.
const END_TIMEOUT: Duration = Duration::from_secs(10);
/// A page that is busy does not answer.
const PAGE_TIMEOUT: Duration = Duration::from_secs(3);
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// A link with a `download` attribute causes no CDP event, only this one in the page. The script
/// returns whether it has fired since the script last ran.
const DOWNLOAD_LINK_WAS_FOLLOWED: &str = "{
    if (typeof followed !== 'boolean') navigation.addEventListener('navigate', (event) => {
        followed ||= event.downloadRequest !== null;
    });
    const was = globalThis.followed === true;
    globalThis.followed = false;
    was;
}";

pub struct ActionDownloads<'a> {
    transfers: &'a Transfers,
    page: Target,
    page_id: String,
    /// The transfers from before the action.
    earlier: HashSet<Id>,
    deadline: Instant,
    /// A session of its own, for the page's events.
    session: Option<Target>,
    events: Option<Events>,
    /// Where the script has run: an isolated world, which the page's own scripts cannot see.
    context_id: Option<Value>,
}

/// What the page's events say about a download to come.
#[derive(Default)]
struct Signs {
    /// The frames that a link or a form has aimed at. Others, such as advertisements, load by
    /// themselves and are not waited for.
    targeted: HashSet<String>,
    /// The frames that wait for a site's answer.
    navigating: HashSet<String>,
    /// The frames whose navigation ended without a new page, as one does that becomes a download.
    abandoned: HashSet<String>,
    has_popup: bool,
}

impl<'a> ActionDownloads<'a> {
    /// Call this before the action.
    pub async fn watch(instance: &'a BrowserInstance, page: &Page) -> Self {
        let transfers = &instance.transfers;
        let (session, events) = page.target.cdp.attach(Some(&page.id)).await.ok().unzip();
        let earlier = transfers.list.borrow().iter().map(|transfer| transfer.id).collect();
        let mut watch = Self {
            transfers,
            page: page.target.clone(),
            page_id: page.id.clone(),
            earlier,
            deadline: Instant::now() + BEGIN_TIMEOUT,
            session,
            events,
            context_id: None,
        };
        let _ = timeout(PAGE_TIMEOUT, watch.listen()).await;
        watch
    }

    async fn listen(&mut self) -> Option<()> {
        self.session.as_ref()?.call("Page.enable", json!({})).await.ok()?;
        let world = json!({ "frameId": self.page_id, "worldName": "downloads" });
        let mut world = self.page.call("Page.createIsolatedWorld", world).await.ok()?;
        self.context_id = Some(world["executionContextId"].take());
        self.was_link_followed().await.map(drop)
    }

    /// Call this after the action. A download that began too late for its own action is told of
    /// by the tab's next one.
    pub async fn outcome(mut self) -> Option<DownloadInfo> {
        let mut events = self.events.take();
        let begun = tokio::select! {
            id = self.next_download() => Some(id),
            () = self.wait_while_one_may_begin(events.as_mut()) => None,
        };
        let id = match begun {
            Some(id) => id,
            None => self.find_download().await.or_else(|| self.find_unreported())?,
        };
        self.transfers.update(id, |transfer| transfer.is_reported = true);
        Some(self.transfers.wait_for(id, END_TIMEOUT).await?.info())
    }

    async fn next_download(&self) -> Id {
        let mut list = self.transfers.list.subscribe();
        loop {
            if let Some(id) = self.find_download().await {
                return id;
            }
            // The sender outlives `self`, so this cannot fail.
            let _ = list.changed().await;
        }
    }

    /// The first download since the action began that is not known to be another page's.
    async fn find_download(&self) -> Option<Id> {
        let begun: Vec<(Id, String)> = (self.transfers.list.borrow().iter())
            .filter(|transfer| !transfer.is_reported && !self.earlier.contains(&transfer.id))
            .map(|transfer| (transfer.id, transfer.frame_id.clone()))
            .collect();
        if begun.is_empty() {
            return None;
        }
        let pages = self.pages().await;
        let is_foreign = |frame_id: &str| {
            let is_foreign_page =
                |page: &Value| page["targetId"] == frame_id && page["openerId"] != *self.page_id;
            frame_id != self.page_id && pages.iter().any(is_foreign_page)
        };
        begun.into_iter().find(|(_, frame_id)| !is_foreign(frame_id)).map(|(id, _)| id)
    }

    fn find_unreported(&self) -> Option<Id> {
        let list = self.transfers.list.borrow();
        list.iter().find(|it| !it.is_reported && it.frame_id == self.page_id).map(|it| it.id)
    }

    async fn wait_while_one_may_begin(&self, mut events: Option<&mut Events>) {
        if timeout(PAGE_TIMEOUT, self.was_link_followed()).await == Ok(Some(true)) {
            return sleep_until(self.deadline).await;
        }
        let mut signs = Signs::default();
        loop {
            while let Some(event) = events.as_mut().and_then(|it| it.recv().now_or_never()?) {
                signs.observe(&event, &self.page_id);
            }
            let is_waiting =
                !signs.navigating.is_empty() || (signs.has_popup && self.has_empty_popup().await);
            if !is_waiting || Instant::now() >= self.deadline {
                break;
            }
            sleep(POLL_INTERVAL).await;
        }
        if !signs.abandoned.is_empty() {
            sleep(HANDOVER_TIMEOUT).await;
        } else if signs.has_popup {
            // A popup closes just as its download begins.
            sleep(POLL_INTERVAL).await;
        }
    }

    async fn was_link_followed(&self) -> Option<bool> {
        let context_id = self.context_id.as_ref()?;
        let script = json!({ "expression": DOWNLOAD_LINK_WAS_FOLLOWED, "contextId": context_id });
        self.page.call("Runtime.evaluate", script).await.ok()?["result"]["value"].as_bool()
    }

    /// A popup has no title until its site has answered with a page.
    async fn has_empty_popup(&self) -> bool {
        let is_empty = |page: &Value| page["openerId"] == *self.page_id && page["title"] == "";
        self.pages().await.iter().any(is_empty)
    }

    async fn pages(&self) -> Vec<Value> {
        let pages = json!({ "filter": [{ "type": "page" }] });
        let found = self.page.cdp.browser().call("Target.getTargets", pages).await;
        array_of(&found.unwrap_or_default()["targetInfos"]).to_vec()
    }
}

impl Drop for ActionDownloads<'_> {
    fn drop(&mut self) {
        if let Some(session) = self.session.take() {
            tokio::spawn(async move { session.detach().await });
        }
    }
}

impl Signs {
    fn observe(&mut self, event: &Value, page_id: &str) {
        let params = &event["params"];
        let frame_id = str_of(params.get("frameId").unwrap_or(&params["frame"]["id"]));
        match str_of(&event["method"]) {
            "Page.windowOpen" => self.has_popup = true,
            "Page.frameRequestedNavigation" => {
                let reason = str_of(&params["reason"]);
                if reason == "anchorClick" || reason.starts_with("formSubmission") {
                    self.targeted.insert(frame_id.to_owned());
                }
            }
            "Page.frameStartedNavigating"
                if params["navigationType"] == "differentDocument"
                    && (frame_id == page_id || self.targeted.contains(frame_id)) =>
            {
                self.navigating.insert(frame_id.to_owned());
            }
            "Page.frameNavigated" | "Page.navigatedWithinDocument" | "Page.frameDetached" => {
                self.navigating.remove(frame_id);
                self.abandoned.remove(frame_id);
            }
            "Page.frameStoppedLoading" => self.abandoned.extend(self.navigating.take(frame_id)),
            _ => (),
        }
    }
}
