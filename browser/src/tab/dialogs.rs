//! Who answers a page's `alert()`, `confirm()` or `prompt()`, and how.
//!
//! An open dialog freezes its page, so Doorward answers at once. But while a CDP client is connected
//! the dialogs are that client's, except for those that get in the way of Doorward's own step.

use identity::Result;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{ActionError, Page};
use crate::{cdp::str_of, instance::BrowserInstance};

const MAX_PROMPT_TEXT_CHARS: usize = 10_000;

#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct DialogAnswer {
    /// Says yes to a `confirm()` or `prompt()` that the action raises. The default is no.
    accept_dialog: Option<bool>,
    /// Answers a `prompt()` that the action raises.
    prompt_text: Option<String>,
}

#[derive(Clone)]
pub struct Dialog {
    kind: String,
    pub message: String,
    default_text: String,
}

/// What a step does in a page.
#[derive(Clone, Copy, PartialEq)]
pub enum Intent {
    Read,
    Act,
}

impl DialogAnswer {
    pub(super) fn validate(&self) -> Result<(), ActionError> {
        match &self.prompt_text {
            Some(text) if text.chars().count() > MAX_PROMPT_TEXT_CHARS => {
                Err(ActionError::PromptTextTooLong { max: MAX_PROMPT_TEXT_CHARS })
            }
            _ => Ok(()),
        }
    }

    /// The parameters of `Page.handleJavaScriptDialog`.
    pub(super) fn to(&self, dialog: &Dialog) -> Value {
        let accept = self.accept_dialog == Some(true)
            || dialog.kind == "beforeunload"
            || (dialog.kind == "prompt" && self.prompt_text.is_some());
        let text = self.prompt_text.as_ref().unwrap_or(&dialog.default_text);
        json!({ "accept": accept, "promptText": text })
    }
}

impl Dialog {
    pub(super) fn from_event(params: &Value) -> Self {
        Self {
            kind: str_of(&params["type"]).to_owned(),
            message: format!("{:.1000}", str_of(&params["message"])),
            default_text: format!("{:.MAX_PROMPT_TEXT_CHARS$}", str_of(&params["defaultPrompt"])),
        }
    }
}

impl Page {
    /// Runs `step`, and answers each dialog that would hold it up.
    pub(super) async fn despite_dialogs<T>(
        &self,
        instance: &BrowserInstance,
        intent: Intent,
        step: impl Future<Output = Result<T>>,
    ) -> Result<T> {
        tokio::select! {
            biased;
            error = self.clear_dialogs(instance, intent) => Err(error.into()),
            outcome = step => outcome,
        }
    }

    /// Ends only at a dialog that is not Doorward's to answer.
    async fn clear_dialogs(&self, instance: &BrowserInstance, intent: Intent) -> ActionError {
        let mut status = self.status.subscribe();
        // One that is open already was not raised by the action.
        let mut is_ours = intent == Intent::Act && status.borrow().open_dialog.is_none();
        loop {
            let _ = status.wait_for(|status| status.open_dialog.is_some()).await;
            let Some(dialog) = status.borrow().open_dialog.clone() else { continue };
            if !is_ours && self.is_adopted && instance.has_cdp_client() {
                return ActionError::DialogOfClient { message: dialog.message };
            }
            let answer =
                if is_ours { self.status.borrow().answer.clone() } else { Default::default() };
            self.answer_dialog(&dialog, &answer).await;
            is_ours = intent == Intent::Act;
        }
    }

    pub(super) async fn answer_dialog(&self, dialog: &Dialog, answer: &DialogAnswer) {
        self.status.send_modify(|status| {
            (status.open_dialog, status.dialog) = (None, Some(dialog.message.clone()));
        });
        self.target.call_and_ignore("Page.handleJavaScriptDialog", answer.to(dialog)).await;
    }
}
