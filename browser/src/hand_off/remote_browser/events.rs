//! What the remote_browser does when Chromium reports something.

use std::sync::Arc;

use futures_util::future::join_all;
use remote::{Choice, Field};
use serde::Deserialize;
use serde_json::{Value, json};
use url::Url;

use super::{RemoteBrowser, Scene};
use crate::{
    cdp::{Events, Target, text},
    tab::page::Page,
};

const MAX_SCENES: usize = 8;
const MAX_NEWS_BYTES: usize = 256 * 1024;

/// What `page_script.js` tells. The page could say it too, which gains it nothing.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum News {
    Fields(Vec<Field>),
    Choices(Vec<Choice>),
    /// Whether the field that has just got the focus is for a password.
    Secret(bool),
    /// What a password field now holds.
    Typed {
        field: String,
        value: String,
    },
}

/// New targets wait until they have been prepared.
pub(super) fn auto_attach() -> Value {
    json!({ "autoAttach": true, "waitForDebuggerOnStart": true, "flatten": true })
}

impl RemoteBrowser {
    /// Never waits for Chromium itself: an answer may depend on the next event being handled.
    pub(super) async fn follow(self: &Arc<Self>, mut events: Events) {
        while let Some(mut event) = events.recv().await {
            let (remote_browser, params) = (Arc::clone(self), event["params"].take());
            let source = self.root.cdp.target(text(&event["sessionId"]));
            match text(&event["method"]) {
                "Target.attachedToTarget" => remote_browser.attached(&params),
                "Target.detachedFromTarget" => remote_browser.detached(text(&params["sessionId"])),
                "Fetch.requestPaused" => {
                    drop(tokio::spawn(async move { remote_browser.judge(&params).await }));
                }
                "Fetch.authRequired" => remote_browser.ask_for_credentials(&params),
                "Page.frameNavigated" if params["frame"].get("parentId").is_none() => {
                    remote_browser.navigated(&source, &params["frame"]);
                }
                "Runtime.executionContextCreated" => {
                    remote_browser.committed(&source, &params["context"]);
                }
                "Runtime.executionContextDestroyed" | "Runtime.executionContextsCleared" => {
                    remote_browser
                        .withdraw_choice(&source.session, params.get("executionContextId"));
                }
                "Page.lifecycleEvent" if params["name"] == "firstPaint" => {
                    remote_browser.painted(&source, text(&params["loaderId"]));
                }
                "Page.screencastFrame" => remote_browser.captured(source, &params),
                "Page.javascriptDialogOpening" => remote_browser.ask_for_dialog(source, &params),
                "Runtime.bindingCalled" => remote_browser.told(source, &params),
                _ => (),
            }
        }
    }

    fn attached(self: Arc<Self>, params: &Value) {
        let (target, about) =
            (self.root.cdp.target(text(&params["sessionId"])), &params["targetInfo"]);
        // A second session on a page is that of its screencast.
        if self.scenes.lock().iter().any(|scene| about["targetId"] == *scene.page.id) {
            return;
        }
        let page = (about["type"] == "page")
            .then(|| Page::attached(text(&about["targetId"]).to_owned(), target.clone()));
        let is_document = page.is_some() || about["type"] == "iframe";
        let position = self.scenes.lock().len();
        if let Some(page) = page.clone() {
            self.rearrange(|scenes| scenes.push(Scene::new(page)));
        }
        tokio::spawn(async move {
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
                ("Target.setAutoAttach", auto_attach()),
            ];
            // Sent together: a target that waits does not answer until it is told to run.
            let steps = preparation
                .into_iter()
                .filter(|_| is_document)
                .chain([("Runtime.runIfWaitingForDebugger", json!({}))]);
            join_all(steps.map(|(method, params)| target.tell(method, params))).await;
            match page {
                Some(page) if position >= MAX_SCENES => page.close().await,
                Some(page) if position == 0 => {
                    self.fit(&page).await;
                    if let Err(error) = page.navigate(self.start.as_str()).await {
                        self.notify(&error.to_string());
                    }
                }
                _ => (),
            }
        });
    }

    fn detached(self: Arc<Self>, session: &str) {
        self.withdraw_prompt(session);
        if self.scenes.lock().iter().all(|scene| scene.page.target.session != session) {
            return;
        }
        self.rearrange(|scenes| scenes.retain(|scene| scene.page.target.session != session));
        if self.on_show().is_none() {
            tokio::spawn(async move {
                self.root.tell("Target.createTarget", json!({ "url": "about:blank" })).await;
            });
        }
    }

    /// Keeps the top level within the allowed domains, at each step of a redirect too. Frames may
    /// be from anywhere.
    async fn judge(&self, paused: &Value) {
        let (request, frame) =
            (json!({ "requestId": paused["requestId"] }), text(&paused["frameId"]));
        let Some(outside) = Url::parse(text(&paused["request"]["url"]))
            .ok()
            .filter(|url| self.domains.require(url).is_err())
        else {
            return self.root.tell("Fetch.continueRequest", request).await;
        };
        let about = self.root.call("Target.getTargetInfo", json!({ "targetId": frame })).await;
        let scene = self
            .scenes
            .lock()
            .iter()
            .enumerate()
            .find(|(_, scene)| scene.page.id == frame)
            .map(|(position, scene)| (position, scene.clone()));
        if scene.is_none() && !about.is_ok_and(|about| about["targetInfo"]["type"] == "page") {
            return self.root.tell("Fetch.continueRequest", request).await;
        }
        self.is_within_bounds(&outside);
        // An aborted navigation leaves the page as it was.
        self.root
            .tell(
                "Fetch.failRequest",
                json!({ "requestId": paused["requestId"], "errorReason": "Aborted" }),
            )
            .await;
        if scene.is_none_or(|(position, scene)| position > 0 && !scene.has_navigated) {
            self.root.tell("Target.closeTarget", json!({ "targetId": frame })).await;
        }
    }

    fn navigated(&self, source: &Target, frame: &Value) {
        if let Some(host) =
            Url::parse(text(&frame["unreachableUrl"])).ok().as_ref().and_then(Url::host_str)
        {
            self.notify(&format!(
                "{host} did not load: it is unreachable, has a bad certificate, or is a private \
                 address that is not in egress_allow."
            ));
        }
        self.on_scene(source, |scene| {
            (scene.fields, scene.has_navigated) =
                (Vec::new(), scene.has_navigated || text(&frame["url"]).starts_with("http"));
            scene.unpainted_loader = Some(text(&frame["loaderId"]).to_owned());
        });
    }

    /// Takes a page's origin from its new document. A `blob:` or a blank popup makes no request,
    /// and has the origin of whichever frame made it.
    fn committed(&self, source: &Target, context: &Value) {
        let is_top = |scene: &&Scene| {
            context["auxData"]["isDefault"] == true
                && context["auxData"]["frameId"] == *scene.page.id
        };
        let Some(page) = self.scenes.lock().iter().find(is_top).map(|scene| scene.page.clone())
        else {
            return;
        };
        let origin = Url::parse(text(&context["origin"]))
            .ok()
            .filter(|url| url.scheme().starts_with("http"));
        if origin.as_ref().is_some_and(|origin| !self.is_within_bounds(origin)) {
            tokio::spawn(async move { page.close().await });
        }
        self.on_scene(source, |scene| {
            scene.set_origin(
                origin.map(|url| url.origin().ascii_serialization()).unwrap_or_default(),
            );
        });
    }

    fn told(&self, source: Target, call: &Value) {
        match Some(text(&call["payload"]))
            .filter(|news| news.len() <= MAX_NEWS_BYTES)
            .and_then(|news| serde_json::from_str(news).ok())
        {
            Some(News::Fields(fields)) => self.on_scene(&source, |scene| scene.fields = fields),
            Some(News::Secret(is_secret)) => {
                self.view.send_modify(|view| view.is_in_secret_field = is_secret);
            }
            Some(News::Typed { field, value }) => self.typed.lock().note(field, &value),
            Some(News::Choices(choices)) => {
                self.ask_for_choice(source, &call["executionContextId"], choices);
            }
            None => (),
        }
    }

    pub(super) fn on_scene(&self, source: &Target, change: impl FnOnce(&mut Scene)) {
        self.rearrange(|scenes| {
            let is_source = |scene: &&mut Scene| scene.page.target.session == source.session;
            if let Some(scene) = scenes.iter_mut().find(is_source) {
                change(scene);
            }
        });
    }
}
