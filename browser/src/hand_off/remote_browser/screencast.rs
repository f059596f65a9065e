//! Streams pictures of the top page, from Chromium's screencast.
//!
//! Screenshots are not used. One would undo a resize that overlaps it, and is never answered if
//! the page navigates meanwhile.
//!
//! A frame does not say which document it shows, and may arrive after that has gone. So each
//! screencast has its own CDP session, whose frames are accepted only until the origin changes.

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

use super::{OpenPage, RemoteBrowser};
use crate::{
    cdp::{Target, str_of},
    tab::Page,
};

/// While this many frames are unacknowledged, Chromium drops further ones for good.
const MAX_FRAMES_IN_FLIGHT: u32 = 3;
const POLL_INTERVAL: Duration = Duration::from_millis(250);
/// The timeout doubles with each screencast in a row that brings no frame.
const FIRST_FRAME_TIMEOUT: Duration = Duration::from_secs(1);
/// This is twice as long as Chromium holds back the frames of a document that has no content yet.
const EMPTY_PAINT_DELAY: Duration = Duration::from_secs(1);
const WAIT_FOR_RENDERING: &str =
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

impl OpenPage {
    /// The `loaderId` of a document that must be painted before a screencast may start.
    ///
    /// Until a document has been painted, Chromium may still show the one before it. That is
    /// harmless only if the origin has not changed since the last screencast.
    fn blocking_loader(&self) -> Option<&str> {
        self.unpainted_loader.as_deref().filter(|_| self.screencast.is_none())
    }
}

impl RemoteBrowser {
    /// Keeps one screencast running, of whichever page is on top.
    pub(super) async fn stream_top_page(&self) -> Infallible {
        loop {
            let open = self.pages.lock().last().cloned();
            let Some(open) = open else {
                self.picture_is_outdated.notified().await;
                continue;
            };
            let screencast = match open.blocking_loader() {
                Some(_) => None,
                None => self.attach_screencast(&open.page).await,
            };
            let work = async {
                match (&screencast, open.blocking_loader()) {
                    (Some(screencast), _) => match self.run_screencast(screencast).await {},
                    (None, Some(loader)) => self.await_empty_paint(&open.page, loader).await,
                    (None, None) => sleep(POLL_INTERVAL).await,
                }
            };
            tokio::select! {
                _ = join(self.fit_to_view(&open.page), work) => (),
                () = self.picture_is_outdated.notified() => (),
            }
            if let Some(Target { session_id, .. }) = screencast {
                self.detach(&session_id).await;
            }
        }
    }

    /// Opens the CDP session whose frames are accepted from now on, unless the origin has changed.
    async fn attach_screencast(&self, page: &Page) -> Option<Target> {
        // Attaching through the root keeps the frames in order with the page's navigation events.
        let request = json!({ "targetId": page.id, "flatten": true });
        let attached = self.root.call("Target.attachToTarget", request).await.ok()?;
        let (session_id, mut is_accepted) = (str_of(&attached["sessionId"]), false);
        self.update_page(&page.target, |open| {
            if open.blocking_loader().is_none() {
                (open.screencast, is_accepted) = (Some(session_id.to_owned()), true);
            }
        });
        if !is_accepted {
            self.detach(session_id).await;
        }
        is_accepted.then(|| self.root.cdp.target(session_id))
    }

    async fn detach(&self, session_id: &str) {
        self.root
            .call_and_ignore("Target.detachFromTarget", json!({ "sessionId": session_id }))
            .await;
    }

    /// Starting a screencast always sends one frame, even of a page that never repaints. So it is
    /// restarted whenever a frame may have been lost.
    async fn run_screencast(&self, screencast: &Target) -> Infallible {
        let View { width, height, .. } = self.view();
        // Only small screens get double resolution. On a desktop it would just be slow.
        let longest = if width > 800 { width.max(height) } else { 2 * width.max(height) };
        let settings =
            json!({ "format": "jpeg", "quality": 70, "maxWidth": longest, "maxHeight": longest });
        let mut timeout = FIRST_FRAME_TIMEOUT;
        loop {
            self.frame_count.store(0, Ordering::Relaxed);
            // They are sent together, because a page does not answer while it is navigating.
            join(
                screencast.call_and_ignore("Page.stopScreencast", json!({})),
                screencast.call_and_ignore("Page.startScreencast", settings.clone()),
            )
            .await;
            let frames = self.await_lost_frame(Instant::now() + timeout).await;
            timeout = if frames == 0 { 2 * timeout } else { FIRST_FRAME_TIMEOUT };
        }
    }

    /// Waits for the end of a burst, whose last frame may have been dropped, or for `deadline` to
    /// pass without any frame. Returns how many frames arrived.
    async fn await_lost_frame(&self, deadline: Instant) -> u32 {
        loop {
            let before = self.frame_count.load(Ordering::Relaxed);
            sleep(POLL_INTERVAL).await;
            let frames = self.frame_count.load(Ordering::Relaxed);
            let has_burst_ended = frames >= MAX_FRAMES_IN_FLIGHT && frames == before;
            if has_burst_ended || (frames == 0 && Instant::now() >= deadline) {
                return frames;
            }
        }
    }

    /// Chromium reports no first paint for a document that has nothing to paint.
    async fn await_empty_paint(&self, page: &Page, loader: &str) {
        let rendering = json!({ "expression": WAIT_FOR_RENDERING, "awaitPromise": true });
        let has_rendered = page.target.call("Runtime.evaluate", rendering).await.is_ok();
        sleep(EMPTY_PAINT_DELAY).await;
        if has_rendered {
            self.mark_painted(&page.target, loader);
        }
    }

    pub(super) fn mark_painted(&self, page: &Target, loader: &str) {
        self.update_page(page, |open| {
            open.unpainted_loader.take_if(|unpainted| unpainted == loader);
        });
    }

    pub(super) fn on_screencast_frame(&self, source: Target, frame: &Value) {
        if let Some(scale) = frame["metadata"]["pageScaleFactor"].as_f64() {
            self.on_frame_scale(&source, scale);
        }
        if let Ok(jpeg) = BASE64_STANDARD.decode(str_of(&frame["data"]))
            && let Some(open) = self.pages.lock().last()
            && open.screencast.as_ref() == Some(&source.session_id)
        {
            self.frame_count.fetch_add(1, Ordering::Relaxed);
            let picture = Picture { origin: open.origin.clone(), jpeg: jpeg.into() };
            self.picture.send_replace(Some(picture));
        }
        let ack = json!({ "sessionId": frame["sessionId"] });
        tokio::spawn(async move { source.call_and_ignore("Page.screencastFrameAck", ack).await });
    }
}
