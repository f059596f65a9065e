//! Follows the events of an agent's page: loads, crashes and dialogs.

use std::sync::Weak;

use super::{
    Page,
    dialogs::{Dialog, DialogAnswer},
};
use crate::{
    cdp::{Events, str_of},
    instance::BrowserInstance,
};

#[derive(Clone, Default)]
pub struct PageStatus {
    pub is_loading: bool,
    /// A frame in the page that a form has been sent from or to, until it has loaded the response.
    pub submitting_frame: Option<String>,
    pub has_crashed: bool,
    pub is_closed: bool,
    /// The last action's answer to dialogs.
    pub answer: DialogAnswer,
    /// The text of the last dialog that Doorward answered.
    pub dialog: Option<String>,
    /// A dialog that has been left to a CDP client.
    pub open_dialog: Option<Dialog>,
}

impl PageStatus {
    pub fn is_busy(&self) -> bool {
        self.is_loading || self.submitting_frame.is_some()
    }
}

pub(super) async fn handle_events(page: Page, mut events: Events, instance: Weak<BrowserInstance>) {
    let status = &page.status;
    while let Some(event) = events.recv().await {
        let params = &event["params"];
        let frame = str_of(&params["frameId"]);
        match str_of(&event["method"]) {
            "Page.frameStartedLoading" if frame == page.id => {
                status.send_modify(|status| status.is_loading = true);
            }
            "Page.frameStoppedLoading" if frame == page.id => {
                status.send_modify(|status| status.is_loading = false);
            }
            "Page.frameRequestedNavigation"
                if frame != page.id
                    && params["disposition"] == "currentTab"
                    && str_of(&params["reason"]).starts_with("formSubmission") =>
            {
                status.send_modify(|status| status.submitting_frame = Some(frame.to_owned()));
            }
            "Page.frameStoppedLoading" | "Page.frameDetached" => {
                status
                    .send_modify(|status| drop(status.submitting_frame.take_if(|id| id == frame)));
            }
            "Inspector.targetCrashed" => {
                status
                    .send_modify(|status| (status.has_crashed, status.is_loading) = (true, false));
            }
            "Page.javascriptDialogOpening"
                if instance.upgrade().is_some_and(|it| it.has_cdp_client()) =>
            {
                status.send_modify(|status| status.open_dialog = Some(Dialog::from_event(params)));
            }
            "Page.javascriptDialogOpening" => {
                let answer = status.borrow().answer.clone();
                page.answer_dialog(&Dialog::from_event(params), &answer).await;
            }
            "Page.javascriptDialogClosed" => status.send_modify(|status| status.open_dialog = None),
            _ => (),
        }
    }
    status.send_modify(|status| status.is_closed = true);
}
