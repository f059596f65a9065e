//! One page of a running Chromium, and what can be done in it.

use std::{sync::Arc, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use identity::{Error, ErrorCode, Result};
use remote::{Action, Locator};
use serde_json::{Value, json};
use tokio::{
    sync::watch,
    task::AbortHandle,
    time::{sleep, timeout},
};

use super::{
    keys,
    snapshot::Element,
    watch::{Happenings, follow},
};
use crate::cdp::{Cdp, Target, items, text};

const MAX_TYPED_CHARS: usize = 10_000;
/// Past this, text arrives as one paste rather than key by key.
const MAX_KEYED_CHARS: usize = 200;
const LOAD_PATIENCE: Duration = Duration::from_secs(10);

/// Makes what is typed next replace a field's content. For a list it picks the option itself.
const PREPARE_FIELD: &str = "function (text) {
    this.focus();
    if (this.getRootNode().activeElement !== this || this.readOnly) return 'deaf';
    if (this.localName !== 'select') {
        this.select ? this.select() : getSelection().selectAllChildren(this);
        return 'field';
    }
    const option = [...this.options].find((option) => option.label === text || option.value === \
                             text);
    if (!option) return 'missing';
    option.selected = true;
    for (const type of ['input', 'change']) this.dispatchEvent(new Event(type, { bubbles: true }));
    return 'picked';
}";

#[derive(Clone)]
pub struct Page {
    pub id: String,
    pub target: Target,
    pub(super) happenings: watch::Sender<Happenings>,
    /// Ends with the page.
    follower: Option<AbortHandle>,
    /// What the refs of the last snapshot stand for.
    pub(super) elements: Arc<[Element]>,
}

impl Page {
    /// Takes over the page `existing`, or opens a blank one.
    pub async fn open(cdp: &Arc<Cdp>, existing: Option<&str>) -> Result<Self> {
        let id = match existing {
            Some(id) => id.to_owned(),
            // A window each: a tab behind another is not painted.
            None => text(
                &cdp.browser()
                    .call("Target.createTarget", json!({ "url": "about:blank", "newWindow": true }))
                    .await?["targetId"],
            )
            .to_owned(),
        };
        let (target, events) = cdp.attach(Some(&id)).await?;
        let page = Self::attached(id, target);
        let follower = tokio::spawn(follow(
            page.target.clone(),
            page.id.clone(),
            events,
            page.happenings.clone(),
        ))
        .abort_handle();
        // A page that is busy does not answer, and must not hold up a listing.
        let _ = timeout(Duration::from_secs(2), page.target.tell("Page.enable", json!({}))).await;
        Ok(Self { follower: Some(follower), ..page })
    }

    /// A page whose events someone else follows.
    pub fn attached(id: String, target: Target) -> Self {
        Self {
            id,
            target,
            happenings: watch::Sender::default(),
            follower: None,
            elements: Arc::default(),
        }
    }

    pub fn is_closed(&self) -> bool {
        self.follower.as_ref().is_some_and(AbortHandle::is_finished)
    }

    pub async fn close(&self) {
        self.target.cdp.browser().tell("Target.closeTarget", json!({ "targetId": self.id })).await;
    }

    /// Its URL and its title.
    pub async fn location(&self) -> Result<(String, String)> {
        let browser = self.target.cdp.browser();
        let about = browser
            .call("Target.getTargetInfo", json!({ "targetId": self.id }))
            .await
            .map_err(|error| {
                if browser.cdp.closed.is_cancelled() {
                    error
                } else {
                    ErrorCode::NotFound.because("That tab has been closed.")
                }
            })?;
        Ok((
            text(&about["targetInfo"]["url"]).to_owned(),
            text(&about["targetInfo"]["title"]).to_owned(),
        ))
    }

    pub async fn navigate(&self, url: &str) -> Result<()> {
        let answer = self.target.call("Page.navigate", json!({ "url": url })).await?;
        match answer["errorText"].as_str() {
            _ if answer["isDownload"] == true => {
                return Err(
                    ErrorCode::Forbidden.because("That URL is a download, and those are refused.")
                );
            }
            // The site answered, only not with a page of its own.
            None | Some("net::ERR_HTTP_RESPONSE_CODE_FAILURE" | "net::ERR_ABORTED") => {
                self.settle().await;
            }
            Some("net::ERR_SOCKS_CONNECTION_FAILED") => {
                return Err(ErrorCode::BadGateway.because(
                    "The page did not load: its host, or one that it redirects to, is \
                     unreachable, or is private and not in egress_allow.",
                ));
            }
            Some(cause) => {
                return Err(
                    ErrorCode::BadGateway.because(format!("The page did not load: {cause}."))
                );
            }
        }
        Ok(())
    }

    /// As [`Self::navigate`], running `seed` before that one page's own scripts.
    pub async fn navigate_seeded(&self, url: &str, seed: Option<String>) -> Result<()> {
        let Some(source) = seed else {
            return self.navigate(url).await;
        };
        let script = self
            .target
            .call("Page.addScriptToEvaluateOnNewDocument", json!({ "source": source }))
            .await?;
        let outcome = self.navigate(url).await;
        self.target.tell("Page.removeScriptToEvaluateOnNewDocument", script).await;
        outcome
    }

    /// Waits for a load that has begun, or is about to.
    pub async fn settle(&self) {
        // A load starts in a later task of the page, which on a busy machine may be a long way off.
        let next_task = json!({ "expression": "new Promise((done) => setTimeout(done))", "awaitPromise": true });
        let _ =
            timeout(Duration::from_secs(2), self.target.tell("Runtime.evaluate", next_task)).await;
        sleep(Duration::from_millis(80)).await;
        let _ = timeout(LOAD_PATIENCE, self.happenings.subscribe().wait_for(|now| !now.is_loading))
            .await;
    }

    /// A PNG.
    pub async fn screenshot(&self) -> Result<Vec<u8>> {
        self.target.tell("Page.bringToFront", json!({})).await;
        let capture = || self.target.call("Page.captureScreenshot", json!({ "format": "png" }));
        // One that a navigation overtakes is never answered.
        let picture = match timeout(Duration::from_secs(3), capture()).await {
            Ok(picture) => picture?,
            Err(_) => capture().await?,
        };
        BASE64_STANDARD.decode(text(&picture["data"])).map_err(Error::internal)
    }

    /// Does it at once, without waiting for what follows. The caller has checked any URL.
    pub async fn perform(&self, action: &Action) -> Result<()> {
        match action {
            Action::Click { at, .. } => {
                self.click(
                    self.point(at)
                        .await?
                        .ok_or(ErrorCode::Invalid.because("A click needs a ref, or x and y."))?,
                )
                .await
            }
            Action::Type { text, at } => self.type_into(at, text).await,
            Action::Press { key } => keys::press(&self.target, key).await,
            Action::Scroll {
                delta_x: None,
                delta_y: None,
                at: Locator { x, y, element: None },
            } => self.scroll((200.0, 200.0), *x, y.or(x.is_none().then_some(600.0))).await,
            Action::Scroll { delta_x, delta_y, at } => {
                self.scroll(self.point(at).await?.unwrap_or((200.0, 200.0)), *delta_x, *delta_y)
                    .await
            }
            Action::Navigate { url } => self.navigate(url).await,
            Action::Back => self.back().await,
        }
    }

    async fn point(&self, at: &Locator) -> Result<Option<(f64, f64)>> {
        match &at.element {
            Some(name) => self.element(name)?.centre(self).await.map(Some),
            None => Ok(at.x.zip(at.y)),
        }
    }

    async fn click(&self, (x, y): (f64, f64)) -> Result<()> {
        let mouse = |kind: &str, button: &str, buttons: u8| {
            self.target.call("Input.dispatchMouseEvent", json!({ "type": kind, "x": x, "y": y, "button": button, "buttons": buttons, "clickCount": 1 }))
        };
        // Sent together, in order: waiting for each would cost a frame apiece.
        futures_util::future::try_join3(
            mouse("mouseMoved", "none", 0),
            mouse("mousePressed", "left", 1),
            mouse("mouseReleased", "left", 0),
        )
        .await
        .map(drop)
    }

    async fn scroll(&self, (x, y): (f64, f64), by_x: Option<f64>, by_y: Option<f64>) -> Result<()> {
        let wheel = json!({ "type": "mouseWheel", "x": x, "y": y, "deltaX": by_x.unwrap_or(0.0), "deltaY": by_y.unwrap_or(0.0) });
        self.input("Input.dispatchMouseEvent", wheel).await
    }

    /// For input that Chromium never acknowledges if the page navigates just then.
    async fn input(&self, method: &str, params: Value) -> Result<()> {
        timeout(Duration::from_secs(2), self.target.call(method, params))
            .await
            .map_or(Ok(()), |answer| answer.map(drop))
    }

    async fn type_into(&self, at: &Locator, typed: &str) -> Result<()> {
        let length = typed.chars().count();
        if length > MAX_TYPED_CHARS {
            return Err(ErrorCode::TooLarge
                .because(format!("At most {MAX_TYPED_CHARS} characters can be typed at once.")));
        }
        if let Some(name) = &at.element {
            match text(&self.element(name)?.call(self, PREPARE_FIELD, typed).await?) {
                "picked" => return Ok(()),
                "deaf" => {
                    return Err(ErrorCode::Conflict.because("That element does not take text."));
                }
                "missing" => {
                    return Err(ErrorCode::Invalid.because("That list has no such option."));
                }
                _ if typed.is_empty() => return keys::press(&self.target, "Delete").await,
                _ => (),
            }
        } else if let Some(point) = self.point(at).await? {
            self.click(point).await?;
        }
        // Keys where a keyboard has them, as some fields listen for nothing else.
        if length <= MAX_KEYED_CHARS && typed.chars().all(|c| c.is_ascii_graphic() || c == ' ') {
            return keys::type_ascii(&self.target, typed).await;
        }
        self.input("Input.insertText", json!({ "text": typed })).await
    }

    async fn back(&self) -> Result<()> {
        let history = self.target.call("Page.getNavigationHistory", json!({})).await?;
        let before = history["currentIndex"].as_u64().and_then(|current| {
            items(&history["entries"]).get(usize::try_from(current).ok()?.checked_sub(1)?)
        });
        let entry: &Value = before
            .filter(|entry| text(&entry["url"]).starts_with("http"))
            .ok_or(ErrorCode::Conflict.because("There is no page to go back to."))?;
        self.target
            .call("Page.navigateToHistoryEntry", json!({ "entryId": entry["id"] }))
            .await
            .map(drop)
    }
}
