//! Tabs, for agents without a CDP client.

mod keys;
pub(crate) mod page;
mod snapshot;
pub(crate) mod watch;

use std::sync::Arc;

use identity::{
    Caller, ErrorCode, Id, Result, Secret,
    access::Operation,
    audit::{self, Event},
    text,
};
use remote::Action;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::sync::Mutex;
use url::Url;

use crate::{
    Browsers,
    cdp::{self, items},
    session::Session,
};
use page::Page;

const MAX_TABS: usize = 30;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct OpenTab {
    /// The profile's id.
    pub user_id: String,
    /// A label of your own, to find your tabs by.
    pub session_key: Option<String>,
    pub url: Option<String>,
    /// Starts an end-to-end encrypted profile.
    pub encrypt_key: Option<Secret>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct TabInfo {
    pub tab_id: String,
    pub user_id: String,
    pub session_key: Option<String>,
    pub url: String,
    pub title: String,
    /// What a dialog said that the last action raised.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dialog: Option<String>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Snapshot {
    pub url: String,
    /// The accessibility tree as indented text. Actions take its `[ref=e1]` marks.
    pub snapshot: String,
    /// Whether it was cut at 64 KiB.
    pub truncated: bool,
}

pub struct Tab {
    /// As last seen. A tab whose process has been replaced opens this URL again.
    pub info: parking_lot::Mutex<TabInfo>,
    /// Held for the length of an action, so that they run one at a time.
    pub page: Mutex<Option<Page>>,
    target_id: parking_lot::Mutex<String>,
    /// A script that restores its sessionStorage when it is opened again.
    seed: parking_lot::Mutex<Option<String>>,
}

impl Tab {
    pub(crate) fn reopen_at(&self, url: Url, seed: Option<String>) {
        self.info.lock().url = url.into();
        *self.seed.lock() = seed;
    }
}

impl Session {
    pub(crate) fn add_tab(&self, session_key: Option<&str>, url: &str) -> Result<Arc<Tab>> {
        let session_key = session_key.map(|key| text::line("sessionKey", key, 128)).transpose()?;
        let user_id = self.lease.profile.clone();
        // The profile is in the id, so that any node can say where the tab is.
        let info = TabInfo {
            tab_id: format!("{user_id}~{:.8}", Id::random().to_string()),
            user_id,
            session_key,
            url: url.to_owned(),
            title: String::new(),
            dialog: None,
        };
        let mut tabs = self.tabs.lock();
        if tabs.len() >= MAX_TABS {
            return Err(ErrorCode::TooManyRequests
                .because(format!("A profile has at most {MAX_TABS} tabs. Close one first."))
                .retry_in(10));
        }
        let tab = Arc::new(Tab {
            info: info.into(),
            page: Mutex::new(None),
            target_id: parking_lot::Mutex::default(),
            seed: parking_lot::Mutex::default(),
        });
        tabs.push(Arc::clone(&tab));
        Ok(tab)
    }

    pub(crate) fn forget_tab(&self, tab: &Arc<Tab>) {
        self.tabs.lock().retain(|other| !Arc::ptr_eq(other, tab));
    }

    /// Runs `step` on the tab's page, which is opened first if it has none in this process.
    async fn on_page<T>(
        self: &Arc<Self>,
        tab: &Arc<Tab>,
        step: impl AsyncFnOnce(&mut Page) -> Result<T>,
    ) -> Result<T> {
        let mut slot = tab.page.lock().await;
        let process = self.for_agent().await?;
        let page = match slot.take().filter(|page| Arc::ptr_eq(&page.target.cdp, &process.cdp)) {
            Some(page) => slot.insert(page),
            None => {
                let (page, url) = (
                    slot.insert(Page::open(&process.cdp, None).await?),
                    tab.info.lock().url.clone(),
                );
                page.id.clone_into(&mut tab.target_id.lock());
                process.popups.expect_from(&process.cdp, &page.id).await?;
                let seed = tab.seed.lock().take();
                if url.starts_with("http") {
                    page.navigate_seeded(&url, seed).await?;
                }
                page
            }
        };
        let mut happenings = page.happenings.subscribe();
        let outcome = tokio::select! {
            biased;
            () = async { drop(happenings.wait_for(|now| now.has_crashed).await) } => None,
            outcome = step(page) => Some(outcome),
        };
        let Some(outcome) = outcome else {
            page.close().await;
            *slot = None;
            let crash = Event::new(audit::Action::BrowserCrash)
                .on(self.lease.session)
                .with("name", self.lease.profile.as_str());
            self.browsers
                .identity
                .audit()
                .record(&Caller::system(), crash.with("reason", "a page crashed"))
                .await?;
            return Err(
                ErrorCode::Conflict.because("The page crashed. The next request opens it again.")
            );
        };
        match page.location().await {
            Ok((url, title)) => {
                let mut info = tab.info.lock();
                (info.url, info.title, info.dialog) =
                    (url, title, page.happenings.borrow().dialog.clone());
            }
            Err(closed) if closed.code == ErrorCode::NotFound => {
                self.forget_tab(tab);
                // A popup that closes itself is how many a login ends.
                return outcome.map_err(|_| closed);
            }
            Err(gone) => return Err(gone),
        }
        outcome
    }

    /// The tabs, with those that a page or a CDP client has opened or closed since.
    async fn current_tabs(self: &Arc<Self>) -> Result<Vec<TabInfo>> {
        let process = self.unobtrusively_for_agent().await?;
        let targets = process.cdp.browser().call("Target.getTargets", json!({})).await?;
        for target in items(&targets["targetInfos"]).iter().filter(|target| {
            target["type"] == "page" && cdp::text(&target["url"]).starts_with("http")
        }) {
            let id = cdp::text(&target["targetId"]);
            let known = self.tabs.lock().iter().find(|tab| *tab.target_id.lock() == id).cloned();
            let tab = match known {
                Some(tab) => tab,
                None => {
                    let Ok(tab) = self.add_tab(None, "") else { break };
                    id.clone_into(&mut tab.target_id.lock());
                    *tab.page.lock().await = Some(
                        Page::open(&process.cdp, Some(id))
                            .await
                            .inspect_err(|_| self.forget_tab(&tab))?,
                    );
                    tab
                }
            };
            let mut info = tab.info.lock();
            (info.url, info.title) =
                (cdp::text(&target["url"]).to_owned(), cdp::text(&target["title"]).to_owned());
        }
        let was_closed =
            |page: &Page| Arc::ptr_eq(&page.target.cdp, &process.cdp) && page.is_closed();
        let mut tabs = self.tabs.lock();
        tabs.retain(|tab| {
            !tab.page.try_lock().is_ok_and(|page| page.as_ref().is_some_and(was_closed))
        });
        Ok(tabs.iter().map(|tab| tab.info.lock().clone()).collect())
    }
}

impl Browsers {
    pub async fn open_tab(self: &Arc<Self>, caller: &Caller, request: OpenTab) -> Result<TabInfo> {
        caller.may(Operation::DriveBrowser)?;
        let url =
            request.url.as_deref().filter(|url| *url != "about:blank").map(web_url).transpose()?;
        let session = self
            .session_of(
                caller,
                Operation::DriveBrowser,
                &request.user_id,
                request.encrypt_key.as_ref(),
            )
            .await?;
        session.for_agent().await?;
        let tab = session.add_tab(request.session_key.as_deref(), "about:blank")?;
        let opened = session.on_page(&tab, async |page| match &url {
            Some(url) => self.go_to(page, url).await,
            None => Ok(()),
        });
        let opened = opened.await;
        if opened.is_err() {
            close(&session, &tab).await;
        }
        self.audit_tab(caller, audit::Action::TabOpen, &tab, "open", opened)
            .await
            .map(|()| tab.info.lock().clone())
    }

    /// The tabs of one profile, or of all that the caller may drive on this node.
    pub async fn tabs(&self, caller: &Caller, profile: Option<&str>) -> Result<Vec<TabInfo>> {
        if let Some(profile) = profile {
            return match self.running(caller, profile).await? {
                Some(session) => session.current_tabs().await,
                None => Ok(Vec::new()),
            };
        }
        let mut tabs = Vec::new();
        let reached = self.identity.profiles().list(caller, Operation::DriveBrowser).await?;
        for session in reached.iter().filter_map(|profile| self.local(&profile.id)) {
            tabs.extend(session.current_tabs().await.unwrap_or_default());
        }
        Ok(tabs)
    }

    pub async fn snapshot(&self, caller: &Caller, tab: &str) -> Result<Snapshot> {
        let (session, tab) = self.tab(caller, tab).await?;
        let snapshot = session.on_page(&tab, async |page| page.snapshot().await).await;
        self.audit_tab(caller, audit::Action::TabRead, &tab, "snapshot", snapshot).await
    }

    /// A PNG of the viewport.
    pub async fn screenshot(&self, caller: &Caller, tab: &str) -> Result<Vec<u8>> {
        let (session, tab) = self.tab(caller, tab).await?;
        let picture = session.on_page(&tab, async |page| page.screenshot().await).await;
        self.audit_tab(caller, audit::Action::TabRead, &tab, "screenshot", picture).await
    }

    /// Acts, and waits for a page that this loads.
    pub async fn act(&self, caller: &Caller, tab: &str, action: Action) -> Result<TabInfo> {
        let (session, tab) = self.tab(caller, tab).await?;
        let acted = session.on_page(&tab, async |page| {
            let accepts = matches!(action, Action::Click { accept_dialog: true, .. });
            page.happenings.send_modify(|now| (now.accepts_dialogs, now.dialog) = (accepts, None));
            match &action {
                Action::Navigate { url } => self.go_to(page, &web_url(url)?).await?,
                action => page.perform(action).await?,
            }
            page.settle().await;
            Ok(())
        });
        self.audit_tab(caller, audit::Action::TabAct, &tab, action.name(), acted.await)
            .await
            .map(|()| tab.info.lock().clone())
    }

    pub async fn close_tab(&self, caller: &Caller, tab: &str) -> Result<()> {
        let (session, tab) = self.tab(caller, tab).await?;
        session.for_agent().await?;
        close(&session, &tab).await;
        self.audit_tab(caller, audit::Action::TabClose, &tab, "close", Ok(())).await
    }

    async fn go_to(&self, page: &Page, url: &Url) -> Result<()> {
        self.check_destination(url).await?;
        page.navigate(url.as_str()).await
    }

    /// The proxy would refuse it too, but Chromium could not say why.
    pub(crate) async fn check_destination(&self, url: &Url) -> Result<()> {
        let endpoint = egress::Endpoint::from_url(url)
            .ok_or(ErrorCode::Invalid.because("The URL has no host."))?;
        match self.identity.policy().egress.resolve(&endpoint).await {
            Err(refusal @ (egress::Error::Private(_) | egress::Error::Unlisted(_))) => {
                Err(ErrorCode::Forbidden.because(format!("{refusal}.")))
            }
            _ => Ok(()),
        }
    }

    /// The profile's session if it runs here. If it runs elsewhere, the error says where.
    pub(crate) async fn running(
        &self,
        caller: &Caller,
        profile: &str,
    ) -> Result<Option<Arc<Session>>> {
        let found = self.identity.profiles().get(caller, Operation::DriveBrowser, profile).await?;
        found.require_unlocked()?;
        match (self.local(profile), found.session) {
            (None, Some(run)) => Err(run.is_elsewhere(profile)),
            (session, _) => Ok(session),
        }
    }

    async fn tab(&self, caller: &Caller, id: &str) -> Result<(Arc<Session>, Arc<Tab>)> {
        caller.may(Operation::DriveBrowser)?;
        let missing =
            || ErrorCode::NotFound.because("There is no such tab. Its browser may have stopped.");
        let session = self
            .running(caller, id.split_once('~').ok_or_else(missing)?.0)
            .await?
            .ok_or_else(missing)?;
        let tab = session.tabs.lock().iter().find(|tab| tab.info.lock().tab_id == id).cloned();
        Ok((session, tab.ok_or_else(missing)?))
    }

    /// Records the origin and the kind of action: a path, a query or a key may be a secret.
    async fn audit_tab<T>(
        &self,
        caller: &Caller,
        action: audit::Action,
        tab: &Tab,
        kind: &str,
        outcome: Result<T>,
    ) -> Result<T> {
        let info = tab.info.lock().clone();
        let origin = Url::parse(&info.url).ok().map(|url| url.origin().ascii_serialization());
        let event = Event::new(action)
            .on(info.tab_id)
            .with("name", info.user_id)
            .with("origin", origin)
            .with("action", kind);
        match outcome {
            Ok(value) => self.identity.audit().record(caller, event).await.map(|()| value),
            Err(error) => Err(self.identity.audit().record_failure(caller, event, error).await),
        }
    }
}

async fn close(session: &Session, tab: &Arc<Tab>) {
    session.forget_tab(tab);
    if let Some(page) = tab.page.lock().await.take() {
        page.close().await;
    }
}

pub(crate) fn web_url(text: &str) -> Result<Url> {
    let url = Url::parse(text)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https") && text.len() <= 8192);
    url.ok_or(
        ErrorCode::Invalid
            .because("Only http and https URLs, of up to 8192 characters, are navigable."),
    )
}
