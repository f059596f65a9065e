//! An instance's list of tabs: adding, removing, and keeping it in step with Chromium's pages.

use std::sync::Arc;

use identity::{
    Id, Result,
    text::{self, Field},
};
use serde_json::json;

use super::{Page, Tab, TabError, TabInfo, limit::MAX_TABS};
use crate::{
    cdp::{CdpError, array_of, str_of},
    instance::BrowserInstance,
};

impl BrowserInstance {
    /// Adds a tab without a page. Its first action opens `url`.
    pub fn add_tab(&self, label: Option<&str>, url: &str) -> Result<Arc<Tab>> {
        let session_key =
            label.map(|label| text::line(Field::SessionKey, label, 128)).transpose()?;
        let profile_id = &self.lease.profile;
        let info = TabInfo {
            // The id starts with the profile's, so that any node can say where the tab is.
            tab_id: format!("{profile_id}~{:.8}", Id::random().to_string()),
            user_id: profile_id.clone(),
            session_key,
            url: url.to_owned(),
            title: String::new(),
            dialog: None,
            download: None,
            loading: false,
            value: None,
            warning: None,
        };
        let mut tabs = self.tabs.lock();
        if tabs.len() >= MAX_TABS {
            return Err(TabError::TooMany { max: MAX_TABS }.into());
        }
        let tab = Arc::new(Tab::new(info));
        tabs.push(Arc::clone(&tab));
        Ok(tab)
    }

    /// Takes the tab off the list, and leaves any page of it open.
    pub fn remove_tab(&self, tab: &Arc<Tab>) {
        self.tabs.lock().retain(|other| !Arc::ptr_eq(other, tab));
    }

    pub(super) async fn close_tab(&self, tab: &Arc<Tab>) {
        self.remove_tab(tab);
        if let Some(page) = tab.page.lock().await.take() {
            page.close().await;
        }
    }

    /// As [`Self::list_tabs`], but a slow browser's tabs are listed as they were last seen.
    pub(super) async fn list_tabs_promptly(self: Arc<Self>) -> Vec<TabInfo> {
        let instance = Arc::clone(&self);
        match self.unless_slow(async move { instance.list_tabs().await }).await {
            Some(listed) => listed.unwrap_or_default(),
            None => self.tabs.lock().iter().map(|tab| tab.info()).collect(),
        }
    }

    /// Lists the tabs, after catching up with those that a page or a CDP client opened or closed.
    pub(super) async fn list_tabs(self: &Arc<Self>) -> Result<Vec<TabInfo>> {
        let process = self.agent_process_without_touch().await?;
        let targets = process.cdp.browser().call("Target.getTargets", json!({})).await?;
        for target in array_of(&targets["targetInfos"]) {
            let (id, url) = (str_of(&target["targetId"]), str_of(&target["url"]));
            if target["type"] != "page" || !url.starts_with("http") {
                continue;
            }
            let known = self.tabs.lock().iter().find(|tab| *tab.target_id.lock() == id).cloned();
            let tab = match known {
                Some(tab) => tab,
                None => {
                    let Ok(tab) = self.add_tab(None, "") else { break };
                    id.clone_into(&mut tab.target_id.lock());
                    match Page::open(self, &process.cdp, Some(id)).await {
                        Ok(page) => *tab.page.lock().await = Some(tab.with_own_refs(page)),
                        Err(error) => {
                            self.remove_tab(&tab);
                            match error.kind() {
                                // The page has closed since Chromium listed it.
                                Some(CdpError::CommandFailed { .. }) => continue,
                                _ => return Err(error),
                            }
                        }
                    }
                    tab
                }
            };
            let mut info = tab.info.lock();
            (info.url, info.title) = (url.to_owned(), str_of(&target["title"]).to_owned());
        }
        let was_closed = |page: &Page| page.belongs_to(&process) && page.is_closed();
        let mut tabs = self.tabs.lock();
        // Waiting for `page` here would break the lock order. A tab that is busy stays listed.
        tabs.retain(|tab| {
            !tab.page.try_lock().is_ok_and(|page| page.as_ref().is_some_and(was_closed))
        });
        Ok(tabs.iter().map(|tab| tab.info()).collect())
    }
}
