//! The person's browser in a hand-off: what is shown of it, and what is done in it.

mod bequest;
mod events;
mod prompt;
mod screen;

use std::{
    sync::{Arc, atomic::AtomicU32},
    time::Duration,
};

use identity::{Error, ErrorCode, Result};
use parking_lot::Mutex;
use remote::{Action, Command, Field, Status, View};
use serde_json::json;
use tokio::{
    sync::{Notify, watch},
    time::timeout,
};
use url::Url;

use super::domains::AllowedDomains;
use crate::{
    cdp::{Cdp, Target},
    tab::{page::Page, web_url},
};
use prompt::Asker;
use screen::Picture;

pub struct RemoteBrowser {
    /// A session on the browser, through which every page and frame is attached.
    root: Target,
    start: Url,
    domains: AllowedDomains,
    /// The first page, then its popups. The last is on show.
    scenes: Mutex<Vec<Scene>>,
    asker: Mutex<Option<Asker>>,
    typed: Mutex<bequest::Typed>,
    blocked_hosts: Mutex<Vec<String>>,
    view: watch::Sender<View>,
    /// The newest picture of the page on show, if there is one of its present origin.
    picture: watch::Sender<Option<Picture>>,
    /// Told when another page or document is on show, or the view has another size.
    picture_is_outdated: Notify,
    /// How many have come since the screencast last began.
    frames: AtomicU32,
    /// Commands run one at a time, in order.
    turn: tokio::sync::Mutex<()>,
}

#[derive(Clone)]
struct Scene {
    page: Page,
    origin: String,
    has_navigated: bool,
    fields: Vec<Field>,
    /// The `loaderId` of its document, until that has been painted.
    unpainted_loader: Option<String>,
    /// The session whose frames are known to show `origin`.
    screencast: Option<String>,
}

impl Scene {
    fn new(page: Page) -> Self {
        Self {
            page,
            origin: String::new(),
            has_navigated: false,
            fields: Vec::new(),
            unpainted_loader: None,
            screencast: None,
        }
    }

    fn set_origin(&mut self, origin: String) {
        if self.origin != origin {
            (self.origin, self.screencast) = (origin, None);
        }
    }
}

/// The page at one moment, for a client without the stream.
#[derive(Default)]
pub struct PageCapture {
    pub url: String,
    pub snapshot: String,
    /// A JPEG, or empty while there is none of the origin that `view` names.
    pub picture: Arc<[u8]>,
    pub view: View,
}

impl RemoteBrowser {
    /// Takes over a fresh process. Its blank page then goes to `start`.
    pub(super) async fn set_up(
        cdp: &Arc<Cdp>,
        start: Url,
        domains: AllowedDomains,
    ) -> Result<Arc<Self>> {
        let (root, events) = cdp.attach(None).await?;
        let view = watch::Sender::new(View { width: 390, height: 640, ..View::default() });
        let remote_browser = Arc::new(Self {
            root,
            start,
            domains,
            scenes: Mutex::default(),
            asker: Mutex::default(),
            typed: Mutex::default(),
            blocked_hosts: Mutex::default(),
            view,
            picture: watch::Sender::default(),
            picture_is_outdated: Notify::new(),
            frames: AtomicU32::default(),
            turn: tokio::sync::Mutex::default(),
        });
        let follower = Arc::clone(&remote_browser);
        tokio::spawn(async move {
            tokio::select! { () = follower.follow(events) => (), never = follower.stream() => match never {} }
        });
        // On the browser, not on each page, so that not even a popup's first request slips by.
        remote_browser
            .root
            .call(
                "Fetch.enable",
                json!({ "patterns": [{ "resourceType": "Document" }], "handleAuthRequests": true }),
            )
            .await?;
        remote_browser.root.call("Target.setAutoAttach", events::auto_attach()).await?;
        Ok(remote_browser)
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

    pub async fn capture(&self) -> PageCapture {
        let mut still = PageCapture { view: self.view(), ..PageCapture::default() };
        let Some(mut page) = self.on_show() else {
            return still;
        };
        // A page that is loading, or held by a prompt, does not answer; its picture will do.
        let look = async {
            still.url = page.location().await?.0;
            still.snapshot = page.snapshot().await?.snapshot;
            self.scenes
                .lock()
                .iter_mut()
                .filter(|scene| scene.page.id == page.id)
                .for_each(|scene| scene.page = page.clone());
            let _ = self.watch_picture().wait_for(Option::is_some).await;
            Ok::<_, Error>(())
        };
        let patience = if self.view.borrow().prompt.is_some() { 200 } else { 3000 };
        let _ = timeout(Duration::from_millis(patience), look).await;
        let view = self.view();
        // What was read may be of the origin before.
        if view.origin != still.view.origin {
            still = PageCapture::default();
        }
        let picture = self.picture.borrow().as_ref().and_then(|picture| picture.jpeg_for(&view));
        PageCapture { picture: picture.unwrap_or_default(), view, ..still }
    }

    /// A refusal is also shown as the view's notice.
    pub async fn run_command(&self, command: Command) -> Result<()> {
        let outcome = match command {
            Command::Seen => Ok(()),
            Command::Answer { accept, text, password } => self.answer(accept, text, password).await,
            Command::Resize { width, height } => {
                self.view.send_modify(|view| {
                    (view.width, view.height) = (width.clamp(200, 1600), height.clamp(200, 1600));
                });
                self.picture_is_outdated.notify_one();
                self.until_prompt(async {
                    if let Some(page) = self.on_show() {
                        self.fit(&page).await;
                    }
                    Ok(())
                })
                .await
            }
            Command::Act(action) => {
                let _turn = self.turn.lock().await;
                self.act(&action).await
            }
        };
        outcome.inspect_err(|error| self.notify(&error.to_string()))
    }

    async fn act(&self, action: &Action) -> Result<()> {
        let page =
            self.on_show().ok_or(ErrorCode::Conflict.because("The page is still opening."))?;
        if self.view.borrow().prompt.is_some() {
            return Err(ErrorCode::Conflict.because("Answer the page's question first."));
        }
        // On a blank page the notice is all the explanation that there is.
        self.view.send_if_modified(|view| !view.origin.is_empty() && view.notice.take().is_some());

        match action {
            Action::Navigate { url } => {
                let url = web_url(url)?;
                self.domains.require(&url)?;
                self.until_prompt(page.navigate(url.as_str())).await
            }
            // Back from a popup's first page is the page that opened it.
            Action::Back if self.view.borrow().is_popup => match page.perform(action).await {
                Ok(()) => Ok(()),
                Err(_) => {
                    page.close().await;
                    Ok(())
                }
            },
            // A click that closes its popup is never acknowledged.
            _ => self.until_prompt(page.perform(action)).await.or_else(|error| {
                if error.code == ErrorCode::Conflict && !matches!(action, Action::Back) {
                    Ok(())
                } else {
                    Err(error)
                }
            }),
        }
    }

    /// A step that raises a prompt does not end until that is answered, so it is not waited for.
    async fn until_prompt(&self, step: impl Future<Output = Result<()>>) -> Result<()> {
        let (mut views, was_popup) = (self.watch_view(), self.view.borrow().is_popup);
        tokio::select! {
            outcome = step => outcome,
            _ = views.wait_for(|view| view.prompt.is_some() || view.is_popup != was_popup) => Ok(()),
        }
    }

    fn on_show(&self) -> Option<Page> {
        self.scenes.lock().last().map(|scene| scene.page.clone())
    }

    fn notify(&self, notice: &str) {
        self.view.send_modify(|view| view.notice = Some(notice.to_owned()));
    }

    /// Checks `url` against the allowed domains, and tells the person and the agent of a refusal.
    fn is_within_bounds(&self, url: &Url) -> bool {
        let Err(refusal) = self.domains.require(url) else {
            return true;
        };
        self.notify(&refusal.to_string());
        let (mut blocked, host) =
            (self.blocked_hosts.lock(), url.host_str().unwrap_or_default().to_owned());
        if blocked.len() < 10 && !blocked.contains(&host) {
            blocked.push(host);
        }
        false
    }

    /// Changes the scenes, and brings the view and the picture in line with the one on show.
    fn rearrange(&self, change: impl FnOnce(&mut Vec<Scene>)) {
        let mut scenes = self.scenes.lock();
        let shown = |scenes: &[Scene]| {
            let scene = scenes.last()?;
            Some(((scene.page.id.clone(), scene.origin.clone()), scene.unpainted_loader.clone()))
        };
        let (subject_before, loader_before) = shown(&scenes).unzip();
        change(&mut scenes);
        let (subject, loader) = shown(&scenes).unzip();
        if subject != subject_before {
            self.picture.send_replace(None);
        }
        if subject != subject_before || loader != loader_before {
            self.picture_is_outdated.notify_one();
        }
        let (origin, fields) = scenes
            .last()
            .map(|scene| (scene.origin.clone(), scene.fields.clone()))
            .unwrap_or_default();
        self.view.send_modify(|view| {
            (view.origin, view.fields, view.is_popup) = (origin, fields, scenes.len() > 1);
        });
    }

    /// Goes back to the start, for someone who takes over from whoever had it before.
    pub(super) async fn start_over(&self) {
        let _ = self.answer(false, None, None).await;
        let pages: Vec<Page> = self.scenes.lock().iter().map(|scene| scene.page.clone()).collect();
        self.picture.send_replace(None);
        // When the last one has closed, a new one opens at the start.
        futures_util::future::join_all(pages.iter().map(Page::close)).await;
    }

    /// The hosts that a jump was blocked to: `allowedDomain` may lack one that the login needs.
    pub(super) fn blocked_hosts(&self) -> Vec<String> {
        self.blocked_hosts.lock().clone()
    }

    pub(super) fn close(&self, status: Status) {
        self.picture.send_replace(None);
        self.view.send_replace(View { status, ..View::default() });
    }
}
