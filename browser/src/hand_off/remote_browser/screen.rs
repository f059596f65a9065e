//! The picture of the page on show.
//!
//! It comes from the screencast alone. A screenshot would undo a resize that overlaps it, and is
//! never answered if the page navigates meanwhile.
//!
//! A frame does not say what it shows, and may arrive after its document has gone. So each
//! screencast has a CDP session of its own, whose frames count only until the origin changes.

use std::{
    convert::Infallible,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use futures_util::future::join;
use remote::View;
use serde_json::{Value, json};
use tokio::time::{Instant, sleep};

use super::{RemoteBrowser, Scene};
use crate::{
    cdp::{Target, text},
    tab::page::Page,
};

/// While this many frames are unacknowledged, Chromium drops further ones for good.
const FRAMES_IN_FLIGHT: u32 = 3;
const LULL: Duration = Duration::from_millis(250);
/// Doubles with each screencast in a row that brings no frame.
const FIRST_FRAME_TIMEOUT: Duration = Duration::from_secs(1);
/// Twice as long as Chromium holds back the frames of a document that has no content yet.
const PAINT_HOLDING: Duration = Duration::from_secs(1);
const AFTER_RENDERING: &str =
    "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))";

/// A JPEG, and the origin that it shows.
#[derive(Clone)]
pub struct Picture {
    origin: String,
    jpeg: Arc<[u8]>,
}

impl Picture {
    /// The JPEG, unless `view` names another origin.
    pub fn jpeg_for(&self, view: &View) -> Option<Arc<[u8]>> {
        (self.origin == view.origin).then(|| Arc::clone(&self.jpeg))
    }
}

impl Scene {
    /// Until a document has been painted, Chromium may still show the one before it. That is
    /// harmless only if the origin has not changed since the last screencast.
    fn awaited_paint(&self) -> Option<&str> {
        self.unpainted_loader.as_deref().filter(|_| self.screencast.is_none())
    }
}

impl RemoteBrowser {
    /// Keeps one screencast running, of whichever page is on show.
    pub(super) async fn stream(&self) -> Infallible {
        loop {
            let scene = self.scenes.lock().last().cloned();
            let Some(scene) = scene else {
                self.picture_is_outdated.notified().await;
                continue;
            };
            let screencast = match scene.awaited_paint() {
                Some(_) => None,
                None => self.attach_screencast(&scene.page).await,
            };
            let work = async {
                match (&screencast, scene.awaited_paint()) {
                    (Some(screencast), _) => match self.run_screencast(screencast).await {},
                    (None, Some(loader)) => self.await_empty_paint(&scene.page, loader).await,
                    (None, None) => sleep(LULL).await,
                }
            };
            tokio::select! {
                _ = join(self.fit(&scene.page), work) => (),
                () = self.picture_is_outdated.notified() => (),
            }
            if let Some(Target { session, .. }) = screencast {
                self.detach(&session).await;
            }
        }
    }

    /// Brings the page to the front, at the size of the view.
    pub(super) async fn fit(&self, page: &Page) {
        let View { width, height, .. } = self.view();
        let metrics =
            json!({ "width": width, "height": height, "deviceScaleFactor": 0, "mobile": false });
        join(
            page.target.tell("Page.bringToFront", json!({})),
            page.target.tell("Emulation.setDeviceMetricsOverride", metrics),
        )
        .await;
    }

    /// Opens the session whose frames count from now on, unless the origin changed meanwhile.
    async fn attach_screencast(&self, page: &Page) -> Option<Target> {
        // Through the root, so that its frames stay in order with the page's navigations.
        let request = json!({ "targetId": page.id, "flatten": true });
        let attached = self.root.call("Target.attachToTarget", request).await.ok()?;
        let (session, mut is_accepted) = (text(&attached["sessionId"]), false);
        self.on_scene(&page.target, |scene| {
            if scene.awaited_paint().is_none() {
                (scene.screencast, is_accepted) = (Some(session.to_owned()), true);
            }
        });
        if !is_accepted {
            self.detach(session).await;
        }
        is_accepted.then(|| self.root.cdp.target(session))
    }

    async fn detach(&self, session: &str) {
        self.root.tell("Target.detachFromTarget", json!({ "sessionId": session })).await;
    }

    /// A screencast begins with the page as it is, even one that never repaints. So it is begun
    /// again whenever a frame may have been lost.
    async fn run_screencast(&self, screencast: &Target) -> Infallible {
        let View { width, height, .. } = self.view();
        // A desktop's screen is large enough already; its double would only be slow.
        let longest = if width > 800 { width.max(height) } else { 2 * width.max(height) };
        let settings =
            json!({ "format": "jpeg", "quality": 70, "maxWidth": longest, "maxHeight": longest });
        let mut timeout = FIRST_FRAME_TIMEOUT;
        loop {
            self.frames.store(0, Ordering::Relaxed);
            // Sent together: a page that is navigating does not answer until it has arrived.
            join(
                screencast.tell("Page.stopScreencast", json!({})),
                screencast.tell("Page.startScreencast", settings.clone()),
            )
            .await;
            let frames = self.await_lost_frame(Instant::now() + timeout).await;
            timeout = if frames == 0 { 2 * timeout } else { FIRST_FRAME_TIMEOUT };
        }
    }

    /// Waits for the end of a burst, whose last frame may have been dropped, or for `deadline` to
    /// pass without any frame. Returns how many came.
    async fn await_lost_frame(&self, deadline: Instant) -> u32 {
        loop {
            let before = self.frames.load(Ordering::Relaxed);
            sleep(LULL).await;
            let frames = self.frames.load(Ordering::Relaxed);
            let has_burst_ended = frames >= FRAMES_IN_FLIGHT && frames == before;
            if has_burst_ended || (frames == 0 && Instant::now() >= deadline) {
                return frames;
            }
        }
    }

    /// Chromium reports no first paint for a document that has nothing to paint.
    async fn await_empty_paint(&self, page: &Page, loader: &str) {
        let rendering = json!({ "expression": AFTER_RENDERING, "awaitPromise": true });
        let has_rendered = page.target.call("Runtime.evaluate", rendering).await.is_ok();
        sleep(PAINT_HOLDING).await;
        if has_rendered {
            self.painted(&page.target, loader);
        }
    }

    pub(super) fn painted(&self, page: &Target, loader: &str) {
        self.on_scene(page, |scene| {
            scene.unpainted_loader.take_if(|unpainted| unpainted == loader);
        });
    }

    pub(super) fn captured(&self, source: Target, frame: &Value) {
        if let Ok(jpeg) = BASE64_STANDARD.decode(text(&frame["data"]))
            && let Some(scene) = self.scenes.lock().last()
            && scene.screencast.as_ref() == Some(&source.session)
        {
            self.frames.fetch_add(1, Ordering::Relaxed);
            let picture = Picture { origin: scene.origin.clone(), jpeg: jpeg.into() };
            self.picture.send_replace(Some(picture));
        }
        let receipt = json!({ "sessionId": frame["sessionId"] });
        tokio::spawn(async move { source.tell("Page.screencastFrameAck", receipt).await });
    }
}
