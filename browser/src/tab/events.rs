//! Follows the events of an agent's page: loads, crashes and dialogs.
//!
//! A dialog is answered at once, because an open one would freeze the page.

use serde_json::json;
use tokio::sync::watch;

use crate::cdp::{Events, Target, str_of};

#[derive(Clone, Default)]
pub struct PageStatus {
    pub is_loading: bool,
    pub has_crashed: bool,
    /// Whether the next dialog is accepted or dismissed.
    pub accepts_dialogs: bool,
    /// The text of the last dialog.
    pub dialog: Option<String>,
}

pub(super) async fn handle_events(
    target: Target,
    page_id: String,
    mut events: Events,
    status: watch::Sender<PageStatus>,
) {
    while let Some(event) = events.recv().await {
        let params = &event["params"];
        match str_of(&event["method"]) {
            "Page.frameStartedLoading" if params["frameId"] == *page_id => {
                status.send_modify(|status| status.is_loading = true);
            }
            "Page.frameStoppedLoading" if params["frameId"] == *page_id => {
                status.send_modify(|status| status.is_loading = false);
            }
            "Inspector.targetCrashed" => {
                status
                    .send_modify(|status| (status.has_crashed, status.is_loading) = (true, false));
            }
            "Page.javascriptDialogOpening" => {
                let text = format!("{:.1000}", str_of(&params["message"]));
                status.send_modify(|status| status.dialog = Some(text));
                let accept = params["type"] == "beforeunload" || status.borrow().accepts_dialogs;
                target
                    .call_and_ignore("Page.handleJavaScriptDialog", json!({ "accept": accept }))
                    .await;
            }
            _ => (),
        }
    }
}
