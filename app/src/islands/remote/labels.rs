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
    pub(super) complete: String,
    pub(super) prompt_title: String,
    pub(super) select_title: String,
    pub(super) answer: String,
    pub(super) username: String,
    pub(super) password: String,
    pub(super) dismiss: String,
    pub(super) accept: String,
    pub(super) decline: String,
    pub(super) instruction: String,
    pub(super) running_out: String,
    pub(super) no_more_time: String,
    pub(super) more_time: String,
    pub(super) paste: String,
    pub(super) paste_field: String,
    pub(super) insert: String,
    pub(super) review_title: String,
    pub(super) go_back: String,
    pub(super) complete_anyway: String,
    pub(super) stay: String,
    pub(super) allow: String,
    /// Who asks, and why.
    pub(super) reason: String,
}

#[cfg(feature = "ssr")]
impl RemoteLabels {
    pub fn translated(asked_by: &str, reason: Option<&str>) -> Self {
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
            complete: t!("live-view-complete"),
            prompt_title: t!("live-view-prompt-title"),
            select_title: t!("live-view-prompt-select-title"),
            answer: t!("live-view-prompt-answer"),
            username: t!("field-username"),
            password: t!("field-password"),
            dismiss: t!("live-view-prompt-dismiss"),
            accept: t!("live-view-prompt-accept"),
            decline: t!("waiting-agents-decline"),
            instruction: t!("live-view-instruction"),
            running_out: t!("live-view-running-out"),
            no_more_time: t!("live-view-no-more-time"),
            more_time: t!("live-view-more-time"),
            paste: t!("live-view-paste"),
            paste_field: t!("live-view-paste-field"),
            insert: t!("live-view-paste-insert"),
            review_title: t!("live-view-review-title"),
            go_back: t!("live-view-review-go-back"),
            complete_anyway: t!("live-view-review-complete-anyway"),
            stay: t!("live-view-jump-stay"),
            allow: t!("live-view-jump-allow"),
            reason: match reason {
                Some(reason) => t!("live-view-reason", reason),
                None => t!("live-view-no-reason", asked_by),
            },
        }
    }
}
