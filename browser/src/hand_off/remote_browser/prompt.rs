//! Dialogs, lists and HTTP authentication: Chromium would show them outside the picture.

use identity::{ErrorCode, Result};
use remote::{Choice, Prompt, PromptKind};
use serde_json::{Value, json};

use super::RemoteBrowser;
use crate::cdp::{Target, text};

/// Who waits for the answer.
pub(super) struct Asker {
    target: Target,
    kind: PromptKind,
    /// The frame's context for a list, or the request for credentials.
    handle: Value,
}

impl RemoteBrowser {
    pub(super) fn ask_for_dialog(&self, target: Target, dialog: &Value) {
        let (kind, message) = match text(&dialog["type"]) {
            "alert" => (PromptKind::Alert, text(&dialog["message"])),
            "prompt" => (PromptKind::Text, text(&dialog["message"])),
            "beforeunload" => (PromptKind::Confirm, "Leave this page?"),
            _ => (PromptKind::Confirm, text(&dialog["message"])),
        };
        let asker = Asker { target, kind, handle: Value::Null };
        // In Doorward's own controls, a foreign frame's words would pass for the site's.
        if url::Url::parse(text(&dialog["url"]))
            .is_ok_and(|url| url.has_host() && self.domains.require(&url).is_err())
        {
            return drop(tokio::spawn(asker.reply(false, None, None)));
        }
        self.ask(asker, format!("{message:.1000}"), Vec::new());
    }

    pub(super) fn ask_for_choice(&self, target: Target, context: &Value, choices: Vec<Choice>) {
        self.ask(
            Asker { target, kind: PromptKind::Select, handle: context.clone() },
            String::new(),
            choices,
        );
    }

    pub(super) fn ask_for_credentials(&self, request: &Value) {
        let message = format!(
            "{} asks for a username and a password. They last for this login only: the agent gets \
             whatever cookie the site sets, but not them.",
            text(&request["authChallenge"]["origin"])
        );
        self.ask(
            Asker {
                target: self.root.clone(),
                kind: PromptKind::Credentials,
                handle: request["requestId"].clone(),
            },
            message,
            Vec::new(),
        );
    }

    fn ask(&self, asker: Asker, message: String, choices: Vec<Choice>) {
        let prompt = Prompt { kind: asker.kind, message, choices };
        // There is room for one, and whatever asked before must not wait for ever.
        if let Some(earlier) = self.asker.lock().replace(asker) {
            tokio::spawn(async move { earlier.reply(false, None, None).await });
        }
        self.view.send_modify(|view| view.prompt = Some(prompt));
    }

    pub(super) fn withdraw_prompt(&self, session: &str) {
        self.withdraw_if(|asker| asker.target.session == session);
    }

    /// A list goes with its document: that of `context`, or any of the session.
    pub(super) fn withdraw_choice(&self, session: &str, context: Option<&Value>) {
        self.withdraw_if(|asker| {
            asker.kind == PromptKind::Select
                && asker.target.session == session
                && context.is_none_or(|context| *context == asker.handle)
        });
    }

    fn withdraw_if(&self, is_gone: impl FnOnce(&mut Asker) -> bool) {
        if self.asker.lock().take_if(is_gone).is_some() {
            self.view.send_modify(|view| view.prompt = None);
        }
    }

    pub(super) async fn answer(
        &self,
        accept: bool,
        text: Option<String>,
        password: Option<String>,
    ) -> Result<()> {
        let asker = self
            .asker
            .lock()
            .take()
            .ok_or(ErrorCode::Conflict.because("The page has no question open."))?;
        self.view.send_modify(|view| view.prompt = None);
        self.until_prompt(asker.reply(accept, text, password)).await
    }
}

impl Asker {
    async fn reply(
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
                (
                    "Runtime.evaluate",
                    json!({ "contextId": self.handle, "expression": format!("globalThis[Symbol.for('doorward.pick')]({index})") }),
                )
            }
            PromptKind::Credentials => {
                let response = if accept { "ProvideCredentials" } else { "CancelAuth" };
                let response = json!({ "response": response, "username": text, "password": password.unwrap_or_default() });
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
