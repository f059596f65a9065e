//! Dispatches the CDP events of the person's browser, and prepares each new page and frame.

use std::sync::Arc;

use futures_util::future::join_all;
use remote::{Choice, Keyboard};
use serde::Deserialize;
use serde_json::{Value, json};
use url::Url;

use super::{OpenPage, RemoteBrowser, fields::Layout};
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
    Layout(Layout),
    /// The options of a `<select>` that was clicked.
    Choices(Vec<Choice>),
    /// What the field that has just got the focus asks for.
    Focus { secret: bool, keyboard: Keyboard },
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
            self.track_sending(&source, str_of(&event["method"]), &params);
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
                    let start = page.navigate(browser.start_url.as_str());
                    if let Err(error) = browser.run_until_prompt(start).await {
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
        let closed = self.pages.lock().iter().find(|open| !is_other(open)).cloned();
        let Some(closed) = closed else {
            return;
        };
        self.withdraw_jump(&closed.page.id);
        self.forget_form_requests();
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
        let is_web_page = str_of(&frame["url"]).starts_with("http");
        if is_web_page {
            self.withdraw_jump(str_of(&frame["id"]));
        }
        self.update_page(source, |open| {
            open.fields = Vec::new();
            open.has_navigated |= is_web_page;
            open.unpainted_loader = Some(str_of(&frame["loaderId"]).to_owned());
        });
    }

    fn on_script_report(&self, source: Target, call: &Value) {
        let payload = Some(str_of(&call["payload"])).filter(|json| json.len() <= MAX_REPORT_BYTES);
        match payload.and_then(|json| serde_json::from_str(json).ok()) {
            Some(ScriptReport::Layout(layout)) => self.on_layout(source, layout),
            Some(ScriptReport::Focus { secret, keyboard }) => self.view.send_modify(|view| {
                (view.is_in_secret_field, view.keyboard) = (secret, keyboard);
            }),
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
        (
            "Page.addScriptToEvaluateOnNewDocument",
            json!({ "source": include_str!("touch_script.js"), "runImmediately": true }),
        ),
        // Only the start and the end of a request are of use, so no body is kept or sent along.
        (
            "Network.enable",
            json!({ "maxTotalBufferSize": 1, "maxResourceBufferSize": 1, "maxPostDataSize": 1 }),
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
