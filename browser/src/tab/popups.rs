//! Dismisses dialogs in the popups of an agent's tabs, until a listing makes those popups tabs.
//!
//! The popups of a CDP client's pages are left to that client.

use std::{collections::HashSet, sync::Arc, time::Duration};

use futures_util::future::join_all;
use identity::Result;
use parking_lot::Mutex;
use serde_json::json;
use tokio::{sync::OnceCell, time::sleep};

use crate::cdp::{Cdp, Events, str_of};

#[derive(Default)]
pub struct Popups {
    /// The target ids of the tabs' pages.
    openers: Arc<Mutex<HashSet<String>>>,
    started: OnceCell<()>,
}

impl Popups {
    /// Handles the popups that the page `page_id` opens from now on.
    pub async fn watch_opener(&self, cdp: &Arc<Cdp>, page_id: &str) -> Result<()> {
        self.openers.lock().insert(page_id.to_owned());
        let start = async || {
            let (root, events) = cdp.attach(None).await?;
            tokio::spawn(handle_events(Arc::clone(cdp), Arc::clone(&self.openers), events));
            let pages = json!({
                "autoAttach": true,
                "waitForDebuggerOnStart": true,
                "flatten": true,
                "filter": [{ "type": "page" }],
            });
            root.call("Target.setAutoAttach", pages).await.map(drop)
        };
        self.started.get_or_try_init(start).await.copied()
    }
}

async fn handle_events(cdp: Arc<Cdp>, openers: Arc<Mutex<HashSet<String>>>, mut events: Events) {
    while let Some(event) = events.recv().await {
        let params = &event["params"];
        match str_of(&event["method"]) {
            "Target.attachedToTarget" => {
                let page = cdp.target(str_of(&params["sessionId"]));
                let is_ours = openers.lock().contains(str_of(&params["targetInfo"]["openerId"]));
                let methods = is_ours
                    .then_some("Page.enable")
                    .into_iter()
                    .chain(["Runtime.runIfWaitingForDebugger"]);
                tokio::spawn(async move {
                    join_all(methods.map(|method| page.call_and_ignore(method, json!({})))).await
                });
            }
            "Page.javascriptDialogOpening" => {
                let popup = cdp.target(str_of(&event["sessionId"]));
                tokio::spawn(async move {
                    // If the popup has become a tab, the delay lets the tab answer first.
                    sleep(Duration::from_millis(100)).await;
                    let dismiss = json!({ "accept": false });
                    popup.call_and_ignore("Page.handleJavaScriptDialog", dismiss).await;
                });
            }
            _ => (),
        }
    }
}
