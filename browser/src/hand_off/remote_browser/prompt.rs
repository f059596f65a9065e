//! Dialogs, `<select>` lists and HTTP authentication. Chromium would draw these outside the
//! picture, so the live view shows them as prompts of its own.

use identity::Result;
use remote::{Choice, Prompt, PromptKind};
use serde_json::{Value, json};
use url::Url;

use super::RemoteBrowser;
use crate::{
    cdp::{Target, str_of},
    hand_off::HandOffError,
};

/// Where the answer to the open prompt goes.
pub(super) struct PendingPrompt {
    target: Target,
    kind: PromptKind,
    /// The frame's context id for a list, or the request id for credentials.
    handle: Value,
}

impl RemoteBrowser {
    pub(super) fn prompt_for_dialog(&self, target: Target, dialog: &Value) {
        let page_text = || format!("{:.1000}", str_of(&dialog["message"]));
        let (kind, message) = match str_of(&dialog["type"]) {
            "alert" => (PromptKind::Alert, page_text()),
            "prompt" => (PromptKind::Text, page_text()),
            "beforeunload" => (PromptKind::Confirm, i18n::t!("browser-live-view-leave-page")),
            _ => (PromptKind::Confirm, page_text()),
        };
        let pending = PendingPrompt { target, kind, handle: Value::Null };
        // A dialog from a frame outside the allowed domains would look like the site's own.
        if Url::parse(str_of(&dialog["url"]))
            .is_ok_and(|url| url.has_host() && !self.domains.allows(&url))
        {
            return pending.dismiss();
        }
        self.show_prompt(pending, message, Vec::new());
    }

    pub(super) fn prompt_for_choice(
        &self,
        target: Target,
        context_id: &Value,
        choices: Vec<Choice>,
    ) {
        let pending =
            PendingPrompt { target, kind: PromptKind::Select, handle: context_id.clone() };
        self.show_prompt(pending, String::new(), choices);
    }

    pub(super) fn prompt_for_credentials(&self, request: &Value) {
        let origin = str_of(&request["authChallenge"]["origin"]);
        let pending = PendingPrompt {
            target: self.root.clone(),
            kind: PromptKind::Credentials,
            handle: request["requestId"].clone(),
        };
        self.show_prompt(pending, i18n::t!("browser-live-view-credentials", origin), Vec::new());
    }

    fn show_prompt(&self, pending: PendingPrompt, message: String, choices: Vec<Choice>) {
        let prompt = Prompt { kind: pending.kind, message, choices };
        // Only one prompt is shown. An earlier one is dismissed, or its page would wait for ever.
        if let Some(earlier) = self.prompt.lock().replace(pending) {
            earlier.dismiss();
        }
        self.view.send_modify(|view| view.prompt = Some(prompt));
    }

    /// Takes away the prompt of a CDP session that has ended.
    pub(super) fn withdraw_prompt(&self, session_id: &str) {
        self.withdraw_if(|pending| pending.target.session_id == session_id);
    }

    /// Removes a list whose document has gone. Without `context_id`, any list of that CDP session.
    pub(super) fn withdraw_choice(&self, session_id: &str, context_id: Option<&Value>) {
        self.withdraw_if(|pending| {
            pending.kind == PromptKind::Select
                && pending.target.session_id == session_id
                && context_id.is_none_or(|id| *id == pending.handle)
        });
    }

    fn withdraw_if(&self, is_gone: impl FnOnce(&mut PendingPrompt) -> bool) {
        if self.prompt.lock().take_if(is_gone).is_some() {
            self.view.send_modify(|view| view.prompt = None);
        }
    }

    pub(super) async fn answer_prompt(
        &self,
        accept: bool,
        text: Option<String>,
        password: Option<String>,
    ) -> Result<()> {
        let pending = self.prompt.lock().take().ok_or(HandOffError::NoPrompt)?;
        self.view.send_modify(|view| view.prompt = None);
        password.iter().for_each(|password| self.watcher.add_password(password));
        self.run_until_prompt(pending.answer(accept, text, password)).await
    }

    /// Declines the open prompt, if there is one.
    pub(in crate::hand_off) async fn dismiss_prompt(&self) {
        let _ = self.answer_prompt(false, None, None).await;
    }
}

impl PendingPrompt {
    /// Declines in the background.
    fn dismiss(self) {
        tokio::spawn(self.answer(false, None, None));
    }

    async fn answer(
        self,
        accept: bool,
        text: Option<String>,
        password: Option<String>,
    ) -> Result<()> {
        let text = text.unwrap_or_default();
        let (method, params) = match self.kind {
            PromptKind::Select => {
                let Some(index) = text.parse::<usize>().ok().filter(|_| accept) else {
                    return Ok(());
                };
                let pick = format!("globalThis[Symbol.for('doorward.pick')]({index})");
                ("Runtime.evaluate", json!({ "contextId": self.handle, "expression": pick }))
            }
            PromptKind::Credentials => {
                let response = json!({
                    "response": if accept { "ProvideCredentials" } else { "CancelAuth" },
                    "username": text,
                    "password": password.unwrap_or_default(),
                });
                (
                    "Fetch.continueWithAuth",
                    json!({ "requestId": self.handle, "authChallengeResponse": response }),
                )
            }
            PromptKind::Alert | PromptKind::Confirm | PromptKind::Text => {
                ("Page.handleJavaScriptDialog", json!({ "accept": accept, "promptText": text }))
            }
        };
        self.target.call(method, params).await.map(drop)
    }
}
