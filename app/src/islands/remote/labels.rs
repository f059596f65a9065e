//! The text of the live view, which the server translates and passes as a prop.

#[cfg(feature = "ssr")]
use i18n::t;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct RemoteLabels {
    pub(super) start: String,
    pub(super) unreachable: String,
    pub(super) back: String,
    pub(super) no_site: String,
    pub(super) edit_address: String,
    pub(super) address: String,
    pub(super) go: String,
    pub(super) time_left: String,
    pub(super) screen: String,
    pub(super) keyboard_field: String,
    pub(super) keyboard: String,
    pub(super) reconnecting: String,
    pub(super) cancel: String,
    pub(super) cancel_question: String,
    pub(super) canceled: String,
    pub(super) complete: String,
    pub(super) completed: String,
    pub(super) prompt_title: String,
    pub(super) select_title: String,
    pub(super) answer: String,
    pub(super) username: String,
    pub(super) password: String,
    pub(super) dismiss: String,
    pub(super) accept: String,
}

#[cfg(feature = "ssr")]
impl RemoteLabels {
    pub fn translated() -> Self {
        Self {
            start: t!("consent-start"),
            unreachable: t!("form-unreachable"),
            back: t!("live-view-back"),
            no_site: t!("live-view-no-site"),
            edit_address: t!("live-view-edit-address"),
            address: t!("live-view-address"),
            go: t!("live-view-go"),
            time_left: t!("live-view-time-left"),
            screen: t!("live-view-screen"),
            keyboard_field: t!("live-view-keyboard-field"),
            keyboard: t!("live-view-keyboard"),
            reconnecting: t!("live-view-reconnecting"),
            cancel: t!("button-cancel"),
            cancel_question: t!("live-view-cancel-question"),
            canceled: t!("live-view-canceled"),
            complete: t!("live-view-complete"),
            completed: t!("live-view-completed"),
            prompt_title: t!("live-view-prompt-title"),
            select_title: t!("live-view-prompt-select-title"),
            answer: t!("live-view-prompt-answer"),
            username: t!("field-username"),
            password: t!("field-password"),
            dismiss: t!("live-view-prompt-dismiss"),
            accept: t!("live-view-prompt-accept"),
        }
    }
}
