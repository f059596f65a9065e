//! The limit on a profile's tabs, whoever opens them: the tab routes, a CDP client or a page.

use std::{collections::HashSet, sync::Arc};

use identity::Result;
use serde::Deserialize;
use serde_json::json;

use super::TabError;
use crate::cdp::{Cdp, Events, Target, str_of};

pub(super) const MAX_TABS: usize = 30;
/// Chromium starts with a blank page, which is nobody's tab.
const MAX_PAGES: usize = MAX_TABS + 1;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Targets {
    target_infos: Vec<TargetInfo>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct TargetInfo {
    target_id: String,
    r#type: String,
    url: String,
}

impl TargetInfo {
    /// A client's hidden pages have the type `other`, as have parts of Chromium's own interface.
    fn is_page(&self) -> bool {
        self.r#type == "page" || (self.r#type == "other" && !self.url.starts_with("chrome"))
    }
}

/// Fails if the browser has no room for another page.
pub async fn require_room_for_tab(cdp: &Arc<Cdp>) -> Result<()> {
    if targets(&cdp.browser()).await?.into_iter().filter(TargetInfo::is_page).count() >= MAX_PAGES {
        return Err(TabError::TooMany { max: MAX_TABS }.into());
    }
    Ok(())
}

/// From now on, closes each page beyond the limit as it opens. A popup cannot be refused earlier.
pub async fn enforce_tab_limit(cdp: &Arc<Cdp>) -> Result<()> {
    let (root, events) = cdp.attach(None).await?;
    tokio::spawn(close_excess_pages(cdp.browser(), events));
    let pages = json!({ "discover": true, "filter": [{ "type": "page" }] });
    root.call("Target.setDiscoverTargets", pages).await.map(drop)
}

async fn close_excess_pages(browser: Target, mut events: Events) {
    let mut admitted = HashSet::new();
    while let Some(event) = events.recv().await {
        if event["method"] != "Target.targetCreated" {
            continue;
        }
        if admitted.len() >= MAX_PAGES
            && let Ok(open) = targets(&browser).await
        {
            admitted.retain(|id| open.iter().any(|target| target.target_id == *id));
        }
        let id = str_of(&event["params"]["targetInfo"]["targetId"]);
        if admitted.len() < MAX_PAGES {
            admitted.insert(id.to_owned());
        } else {
            browser.call_and_ignore("Target.closeTarget", json!({ "targetId": id })).await;
        }
    }
}

async fn targets(browser: &Target) -> Result<Vec<TargetInfo>> {
    Ok(browser.call_as::<Targets>("Target.getTargets", json!({})).await?.target_infos)
}
