//! The operations on tabs. Each checks the caller, and all but listing are audited.

use std::sync::Arc;

use futures_util::future::join_all;
use identity::{
    Caller, Result, Secret,
    access::Operation,
    audit::{self, Event},
};
use remote::Action;
use schemars::JsonSchema;
use serde::Deserialize;
use url::Url;

use super::{
    Act, Intent, Page, Snapshot, SnapshotQuery, Tab, TabError, TabInfo, act::Outcome,
    parse_web_url, require_room_for_tab,
};
use crate::{Browsers, download::ActionDownloads, instance::BrowserInstance};

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct OpenTab {
    /// The profile's id. Leave it out if your token has only one profile.
    pub user_id: Option<String>,
    /// A label of your own, to find your tabs by.
    pub session_key: Option<String>,
    pub url: Option<String>,
    /// Starts an end-to-end encrypted profile.
    pub encrypt_key: Option<Secret>,
}

impl Browsers {
    pub async fn open_tab(self: &Arc<Self>, caller: &Caller, request: OpenTab) -> Result<TabInfo> {
        let OpenTab { user_id, session_key: label, url, encrypt_key } = request;
        caller.may(Operation::DriveBrowser)?;
        let profile_id = self.profile_or_default(caller, user_id.as_deref()).await?;
        let url =
            url.as_deref().filter(|url| *url != "about:blank").map(parse_web_url).transpose()?;
        let instance = self
            .find_or_start(caller, Operation::DriveBrowser, &profile_id, encrypt_key.as_ref())
            .await?;
        require_room_for_tab(&instance.agent_process().await?.cdp).await?;
        let tab = instance.add_tab(label.as_deref(), "about:blank")?;
        let opened = instance.with_page(&tab, Intent::Read, async |page| match &url {
            Some(url) => {
                let downloads = ActionDownloads::watch(&instance, page).await;
                self.check_and_navigate(page, url).await?;
                Ok((downloads.outcome().await, page.is_loading()))
            }
            None => Ok((None, false)),
        });
        let opened = opened.await;
        if opened.is_err() {
            instance.close_tab(&tab).await;
        }
        let (download, loading) =
            self.audit_tab(caller, audit::Action::TabOpen, &tab, "open", opened).await?;
        let warning = self.unused_key_warning(&profile_id, encrypt_key.as_ref());
        Ok(TabInfo { download, loading, warning, ..tab.info() })
    }

    /// The tabs of one profile, or of all the profiles on this node that the caller may drive.
    pub async fn tabs(&self, caller: &Caller, profile_id: Option<&str>) -> Result<Vec<TabInfo>> {
        if let Some(profile_id) = profile_id {
            return match self.find_running(caller, profile_id).await? {
                Some(instance) => instance.list_tabs().await,
                None => Ok(Vec::new()),
            };
        }
        let profiles = self.identity.profiles().list(caller, Operation::DriveBrowser).await?;
        let instances = profiles.iter().filter_map(|profile| self.local_instance(&profile.id));
        Ok(join_all(instances.map(BrowserInstance::list_tabs_promptly)).await.concat())
    }

    pub async fn snapshot(
        &self,
        caller: &Caller,
        tab_id: &str,
        query: &SnapshotQuery,
    ) -> Result<Snapshot> {
        let (instance, tab) = self.find_tab(caller, tab_id).await?;
        let snapshot =
            instance.with_page(&tab, Intent::Read, async |page| page.snapshot(query).await).await;
        self.audit_tab(caller, audit::Action::TabRead, &tab, "snapshot", snapshot).await
    }

    /// A PNG of the viewport.
    pub async fn screenshot(&self, caller: &Caller, tab_id: &str) -> Result<Vec<u8>> {
        let (instance, tab) = self.find_tab(caller, tab_id).await?;
        let png =
            instance.with_page(&tab, Intent::Read, async |page| page.screenshot().await).await;
        self.audit_tab(caller, audit::Action::TabRead, &tab, "screenshot", png).await
    }

    /// Performs the action, waits for any page load that it causes, and checks its result.
    pub async fn act(&self, caller: &Caller, tab_id: &str, act: Act) -> Result<TabInfo> {
        caller.may(Operation::DriveBrowser)?;
        act.validate()?;
        let Act { answer, action } = act;
        let (instance, tab) = self.find_tab(caller, tab_id).await?;
        let acted = instance.with_page(&tab, Intent::Act, async |page| {
            page.begin_action(answer);
            if let Action::Navigate { url } = &action {
                self.check_destination(&parse_web_url(url)?).await?;
            }
            let downloads = ActionDownloads::watch(&instance, page).await;
            Ok((page.act(&action).await?, downloads.outcome().await))
        });
        let (Outcome { is_loading, value }, download) =
            self.audit_tab(caller, audit::Action::TabAct, &tab, action.name(), acted.await).await?;
        Ok(TabInfo { loading: is_loading, value, download, ..tab.info() })
    }

    pub async fn close_tab(&self, caller: &Caller, tab_id: &str) -> Result<()> {
        let (instance, tab) = self.find_tab(caller, tab_id).await?;
        instance.agent_process().await?;
        instance.close_tab(&tab).await;
        self.audit_tab(caller, audit::Action::TabClose, &tab, "close", Ok(())).await
    }

    async fn check_and_navigate(&self, page: &Page, url: &Url) -> Result<()> {
        self.check_destination(url).await?;
        page.navigate(url.as_str()).await
    }

    async fn find_tab(
        &self,
        caller: &Caller,
        id: &str,
    ) -> Result<(Arc<BrowserInstance>, Arc<Tab>)> {
        caller.may(Operation::DriveBrowser)?;
        let profile_id = TabInfo::profile_of(id).ok_or(TabError::NotFound)?;
        let instance = self.find_running(caller, profile_id).await?.ok_or(TabError::NotFound)?;
        let tab = instance.tabs.lock().iter().find(|tab| tab.info.lock().tab_id == id).cloned();
        Ok((instance, tab.ok_or(TabError::NotFound)?))
    }

    /// Records only the origin and the kind of action, since a path, query or key may be a secret.
    async fn audit_tab<T>(
        &self,
        caller: &Caller,
        action: audit::Action,
        tab: &Tab,
        kind: &str,
        outcome: Result<T>,
    ) -> Result<T> {
        let info = tab.info();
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
