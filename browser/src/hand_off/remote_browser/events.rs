//! Dispatches the CDP events of the person's browser, and prepares each new page and frame.

use std::sync::Arc;

use futures_util::future::join_all;
use remote::{Choice, Field};
use serde::Deserialize;
use serde_json::{Value, json};
use url::Url;

use super::{OpenPage, RemoteBrowser};
use crate::{
    cdp::{Events, Target, str_of},
    tab::Page,
};

const MAX_PAGES: usize = 8;
const MAX_REPORT_BYTES: usize = 256 * 1024;

/// A message from `page_script.js`. The page could forge one, but would gain nothing by it.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum ScriptReport {
    /// Where the text fields are.
    Fields(Vec<Field>),
    /// The options of a `<select>` that was clicked.
    Choices(Vec<Choice>),
    /// Whether the field that has just got the focus is a password field.
    Secret(bool),
    /// What a password field now holds.
    Typed { field: String, value: String },
}

/// These make each new target wait until it has been prepared.
pub(super) fn auto_attach_params() -> Value {
    json!({ "autoAttach": true, "waitForDebuggerOnStart": true, "flatten": true })
}

impl RemoteBrowser {
    /// This loop never awaits a CDP response, because one may depend on the next event being
    /// handled.
    pub(super) async fn handle_events(self: &Arc<Self>, mut events: Events) {
        while let Some(mut event) = events.recv().await {
            let params = event["params"].take();
            let source = self.root.cdp.target(str_of(&event["sessionId"]));
            match str_of(&event["method"]) {
                "Target.attachedToTarget" => self.on_attached(&params),
                "Target.detachedFromTarget" => self.on_detached(str_of(&params["sessionId"])),
                "Fetch.requestPaused" => {
                    let browser = Arc::clone(self);
                    tokio::spawn(async move { browser.on_request_paused(&params).await });
                }
                "Fetch.authRequired" => self.prompt_for_credentials(&params),
                "Page.frameNavigated" if params["frame"].get("parentId").is_none() => {
                    self.on_navigated(&source, &params["frame"]);
                }
                "Runtime.executionContextCreated" => {
                    self.on_context_created(&source, &params["context"]);
                }
                "Runtime.executionContextDestroyed" | "Runtime.executionContextsCleared" => {
                    self.withdraw_choice(&source.session_id, params.get("executionContextId"));
                }
                "Page.lifecycleEvent" if params["name"] == "firstPaint" => {
                    self.mark_painted(&source, str_of(&params["loaderId"]));
                }
                "Page.screencastFrame" => self.on_screencast_frame(source, &params),
                "Page.javascriptDialogOpening" => self.prompt_for_dialog(source, &params),
                "Runtime.bindingCalled" => self.on_script_report(source, &params),
                _ => (),
            }
        }
    }

    fn on_attached(self: &Arc<Self>, params: &Value) {
        let (target, info) =
            (self.root.cdp.target(str_of(&params["sessionId"])), &params["targetInfo"]);
        // A second CDP session on a page is its screencast's.
        if self.pages.lock().iter().any(|open| info["targetId"] == *open.page.id) {
            return;
        }
        let page = (info["type"] == "page")
            .then(|| Page::attached(str_of(&info["targetId"]).to_owned(), target.clone()));
        let is_document = page.is_some() || info["type"] == "iframe";
        let position = self.pages.lock().len();
        if let Some(page) = page.clone() {
            self.update_pages(|pages| pages.push(OpenPage::new(page)));
        }
        let browser = Arc::clone(self);
        tokio::spawn(async move {
            prepare_and_resume(&target, is_document).await;
            match page {
                Some(page) if position >= MAX_PAGES => page.close().await,
                Some(page) if position == 0 => {
                    browser.fit_to_view(&page).await;
                    if let Err(error) = page.navigate(browser.start_url.as_str()).await {
                        browser.show_notice(error.to_string());
                    }
                }
                _ => (),
            }
        });
    }

    fn on_detached(&self, session_id: &str) {
        self.withdraw_prompt(session_id);
        let is_other = |open: &OpenPage| open.page.target.session_id != session_id;
        if self.pages.lock().iter().all(is_other) {
            return;
        }
        self.update_pages(|pages| pages.retain(is_other));
        if self.top_page().is_none() {
            let root = self.root.clone();
            tokio::spawn(async move {
                root.call_and_ignore("Target.createTarget", json!({ "url": "about:blank" })).await;
            });
        }
    }

    fn on_navigated(&self, source: &Target, frame: &Value) {
        let unreachable = Url::parse(str_of(&frame["unreachableUrl"])).ok();
        if let Some(host) = unreachable.as_ref().and_then(Url::host_str) {
            self.show_notice(i18n::t!("browser-live-view-load-failed", host));
        }
        self.update_page(source, |open| {
            open.fields = Vec::new();
            open.has_navigated |= str_of(&frame["url"]).starts_with("http");
            open.unpainted_loader = Some(str_of(&frame["loaderId"]).to_owned());
        });
    }

    fn on_script_report(&self, source: Target, call: &Value) {
        let payload = Some(str_of(&call["payload"])).filter(|json| json.len() <= MAX_REPORT_BYTES);
        match payload.and_then(|json| serde_json::from_str(json).ok()) {
            Some(ScriptReport::Fields(fields)) => {
                self.update_page(&source, |open| open.fields = fields);
            }
            Some(ScriptReport::Secret(is_secret)) => {
                self.view.send_modify(|view| view.is_in_secret_field = is_secret);
            }
            Some(ScriptReport::Typed { field, value }) => {
                self.passwords.lock().record(field, &value);
            }
            Some(ScriptReport::Choices(choices)) => {
                self.prompt_for_choice(source, &call["executionContextId"], choices);
            }
            None => (),
        }
    }
}

/// Lets a waiting target run. A page or a frame gets the page script and its events first.
async fn prepare_and_resume(target: &Target, is_document: bool) {
    let preparation = [
        ("Page.enable", json!({})),
        ("Page.setLifecycleEventsEnabled", json!({ "enabled": true })),
        ("Runtime.enable", json!({})),
        ("Runtime.addBinding", json!({ "name": "doorwardReport" })),
        (
            "Page.addScriptToEvaluateOnNewDocument",
            json!({ "source": include_str!("page_script.js"), "runImmediately": true }),
        ),
        ("Emulation.setFocusEmulationEnabled", json!({ "enabled": true })),
        ("Target.setAutoAttach", auto_attach_params()),
    ];
    let commands = preparation
        .into_iter()
        .filter(|_| is_document)
        .chain([("Runtime.runIfWaitingForDebugger", json!({}))]);
    // They are sent together, because a waiting target answers nothing until it is resumed.
    join_all(commands.map(|(method, params)| target.call_and_ignore(method, params))).await;
}
