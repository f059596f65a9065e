//! The person's browser in a hand-off, as the live view shows it and drives it.

mod capture;
mod commands;
mod device;
mod events;
mod fields;
mod held_jump;
mod navigation_guard;
mod pages;
mod pointer;
mod progress;
mod prompt;
mod screencast;
mod start_over;

use std::sync::{Arc, atomic::AtomicU32};

use egress::SsrfGuard;
use identity::Result;
use parking_lot::Mutex;
use remote::{Status, View};
use serde_json::json;
use tokio::sync::{Notify, watch};
use url::Url;

use super::{domains::AllowedDomains, state_transfer::Watcher};
use crate::cdp::{Cdp, Target};
pub use capture::PageCapture;
use device::Viewer;
use held_jump::HeldJump;
use pages::OpenPage;
use pointer::Press;
use progress::Progress;
use prompt::PendingPrompt;
use screencast::Picture;

pub struct RemoteBrowser {
    /// A CDP session on the browser, through which every page and frame is attached.
    root: Target,
    start_url: Url,
    domains: AllowedDomains,
    /// Says which hosts the person may be offered. The SOCKS proxy enforces it.
    guard: SsrfGuard,
    /// A stack: the first page, then its popups. The live view shows the top one.
    pages: Mutex<Vec<OpenPage>>,
    prompt: Mutex<Option<PendingPrompt>>,
    pub(super) watcher: Watcher,
    blocked_hosts: watch::Sender<Vec<String>>,
    held_jump: Mutex<Option<Arc<HeldJump>>>,
    viewer: Mutex<Viewer>,
    /// The finger or the mouse button that is down.
    press: Mutex<Option<Press>>,
    progress: Mutex<Progress>,
    view: watch::Sender<View>,
    /// The newest picture of the top page, if there is one of its current origin.
    picture: watch::Sender<Option<Picture>>,
    /// Notified when another page or document is on top, or the view is resized.
    picture_is_outdated: Notify,
    /// How many frames have arrived since the screencast last started.
    frame_count: AtomicU32,
    /// Makes the person's actions run one at a time, in order.
    action_lock: tokio::sync::Mutex<()>,
    /// How often the login has started over for someone else.
    take_overs: AtomicU32,
}

impl RemoteBrowser {
    /// Takes control of a new process, and sends its blank page to `start_url`.
    pub(super) async fn attach(
        cdp: &Arc<Cdp>,
        start_url: Url,
        domains: AllowedDomains,
        guard: SsrfGuard,
    ) -> Result<Arc<Self>> {
        let (root, events) = cdp.attach(None).await?;
        let browser = Arc::new(Self {
            root,
            start_url,
            domains,
            guard,
            pages: Mutex::default(),
            prompt: Mutex::default(),
            watcher: Watcher::attach(cdp).await?,
            blocked_hosts: watch::Sender::default(),
            held_jump: Mutex::default(),
            viewer: Mutex::default(),
            press: Mutex::default(),
            progress: Mutex::default(),
            view: watch::Sender::new(View { width: 390, height: 640, ..View::default() }),
            picture: watch::Sender::default(),
            picture_is_outdated: Notify::new(),
            frame_count: AtomicU32::default(),
            action_lock: tokio::sync::Mutex::default(),
            take_overs: AtomicU32::default(),
        });
        tokio::spawn({
            let browser = Arc::clone(&browser);
            async move {
                tokio::select! {
                    () = browser.handle_events(events) => (),
                    never = browser.stream_top_page() => match never {},
                }
            }
        });
        // Requests are intercepted on the browser, not on each page, to catch a popup's first one.
        let documents =
            json!({ "patterns": [{ "resourceType": "Document" }], "handleAuthRequests": true });
        browser.root.call("Fetch.enable", documents).await?;
        browser.root.call("Target.setAutoAttach", events::auto_attach_params()).await?;
        Ok(browser)
    }

    pub(super) fn cdp(&self) -> &Arc<Cdp> {
        &self.root.cdp
    }

    pub(super) fn start_url(&self) -> &Url {
        &self.start_url
    }

    pub fn view(&self) -> View {
        self.view.borrow().clone()
    }

    pub fn watch_view(&self) -> watch::Receiver<View> {
        self.view.subscribe()
    }

    pub fn watch_picture(&self) -> watch::Receiver<Option<Picture>> {
        self.picture.subscribe()
    }

    /// Clears the view and the picture, leaving only how the hand-off ended.
    pub(super) fn close(&self, status: Status) {
        self.picture.send_replace(None);
        self.view.send_replace(View { status, ..View::default() });
    }

    /// Makes each stream send the view again, and so check its cookie and the time left.
    pub(super) fn resend_view(&self) {
        self.view.send_modify(|_| ());
    }

    fn show_notice(&self, notice: String) {
        self.view.send_modify(|view| view.notice = Some(notice));
    }
}
