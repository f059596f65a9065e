//! How far the login has come, judged by what the person has done and what the page still shows.

use std::time::Duration;

use i18n::t;
use serde_json::Value;
use tokio::time::{Instant, sleep};

use super::{RemoteBrowser, commands::has_question};
use crate::cdp::{Target, str_of};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// How long to wait for a form that is being sent.
const SEND_TIMEOUT: Duration = Duration::from_secs(5);
/// One step of a login may follow another after a short pause, as a redirect by script does.
const QUIET_TIME: Duration = Duration::from_millis(200);
/// A page that still looks like a login gets this long to move on.
const GRACE_TIME: Duration = Duration::from_secs(1);
/// A script's request that begins this soon after input is taken for the form's.
const SUBMIT_WINDOW: Duration = Duration::from_secs(2);
const MAX_FORM_REQUESTS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Load {
    Requested,
    /// The new document is there, but has not been parsed yet.
    Committed,
    Done,
}

#[derive(Default)]
pub(super) struct Progress {
    has_acted: bool,
    /// Whether anything has been typed since the last navigation.
    has_typed: bool,
    /// Until then, a request by script may be sending what was typed.
    submit_deadline: Option<Instant>,
    /// The ids of such requests that have no response yet.
    form_requests: Vec<String>,
    /// Whether the person has been warned since their last input, after a wait for the page.
    was_warned: bool,
}

impl RemoteBrowser {
    pub(super) fn has_acted(&self) -> bool {
        self.progress.lock().has_acted
    }

    pub(super) fn note_input(&self, is_typing: bool) {
        let mut progress = self.progress.lock();
        (progress.has_acted, progress.was_warned) = (true, false);
        progress.has_typed |= is_typing;
        progress.submit_deadline = progress.has_typed.then(|| Instant::now() + SUBMIT_WINDOW);
    }

    /// Follows the CDP events that tell whether a form is being sent, and ignores the others.
    pub(super) fn track_sending(&self, source: &Target, method: &str, params: &Value) {
        let frame_id = str_of(params.get("frameId").unwrap_or(&params["frame"]["id"]));
        let mut progress = self.progress.lock();
        match method {
            "Network.requestWillBeSent" => progress.on_request(params),
            "Network.responseReceived" | "Network.loadingFailed" => progress.on_response(params),
            // A document's requests end with it, without an event.
            "Page.frameNavigated" if params["frame"].get("parentId").is_none() => {
                *progress = Progress { has_acted: progress.has_acted, ..Progress::default() };
            }
            "Page.frameDetached" => progress.form_requests.clear(),
            _ => (),
        }
        drop(progress);
        let mut pages = self.pages.lock();
        let page = pages.iter_mut().find(|open| {
            open.page.id == frame_id && open.page.target.session_id == source.session_id
        });
        if let Some(open) = page {
            open.load = open.load.after(method, params);
        }
    }

    /// For a page that has closed, whose requests get no further event.
    pub(super) fn forget_form_requests(&self) {
        self.progress.lock().form_requests.clear();
    }

    fn is_sending(&self) -> bool {
        let is_loading = self.pages.lock().iter().any(|open| open.load != Load::Done);
        let has_request = !self.progress.lock().form_requests.is_empty();
        (is_loading || has_request) && !has_question(&self.view.borrow())
    }

    pub(super) async fn wait_while_sending(&self) {
        let deadline = Instant::now() + SEND_TIMEOUT;
        while self.is_sending() && Instant::now() < deadline {
            sleep(POLL_INTERVAL).await;
        }
    }

    /// Lets a form that is on its way arrive, so that completing does not hand back the login page.
    pub async fn settle(&self) {
        let was_warned = self.progress.lock().was_warned;
        if !was_warned {
            self.wait_while_sending().await;
        }
        self.abort_held_jump().await;
    }

    /// Waits for the page to come to rest, and then says why the login does not look finished.
    pub(in crate::hand_off) async fn sign_of_unfinished_login(&self) -> Option<String> {
        let (deadline, mut busy_at) = (Instant::now() + SEND_TIMEOUT, Instant::now());
        loop {
            if self.is_sending() || self.action_lock.try_lock().is_err() {
                busy_at = Instant::now();
            }
            let sign = self.current_sign();
            let needed = if sign.is_some() { GRACE_TIME } else { QUIET_TIME };
            if busy_at.elapsed() >= needed || Instant::now() >= deadline {
                self.progress.lock().was_warned = sign.is_some();
                return sign;
            }
            sleep(POLL_INTERVAL).await;
        }
    }

    fn current_sign(&self) -> Option<String> {
        let view = self.view();
        let fields = self.pages.lock().last().map(|top| top.fields.clone()).unwrap_or_default();
        Some(if let Some(jump) = view.blocked_jump {
            t!("live-view-review-blocked", host = jump.host)
        } else if !self.has_acted() {
            t!("live-view-review-nothing-done")
        } else if self.is_sending() {
            t!("live-view-review-sending")
        } else if view.origin.is_empty() {
            t!("live-view-review-no-site")
        } else if fields.iter().any(|field| field.is_unsent) {
            t!("live-view-review-unsent")
        } else if fields.iter().any(|field| field.secret) {
            t!("live-view-review-password")
        } else if fields.iter().any(|field| field.keyboard.one_time_code) {
            t!("live-view-review-code")
        } else {
            return None;
        })
    }
}

impl Progress {
    fn on_request(&mut self, event: &Value) {
        // A redirect comes with the id of the request that it answers.
        if event.get("redirectResponse").is_none()
            && matches!(str_of(&event["type"]), "XHR" | "Fetch")
            && event["request"]["method"] != "GET"
            && self.submit_deadline.is_some_and(|deadline| Instant::now() < deadline)
            && self.form_requests.len() < MAX_FORM_REQUESTS
        {
            self.form_requests.push(str_of(&event["requestId"]).to_owned());
        }
    }

    fn on_response(&mut self, event: &Value) {
        if let Some(position) = self.form_requests.iter().position(|id| event["requestId"] == **id)
        {
            self.form_requests.remove(position);
            // What follows an answer belongs to the signed-in page, and may be a long poll.
            self.submit_deadline = None;
        }
    }
}

impl Load {
    /// The state after an event of the page's main frame.
    fn after(self, method: &str, event: &Value) -> Self {
        let is_same_document =
            matches!(str_of(&event["navigationType"]), "sameDocument" | "historySameDocument");
        match method {
            "Page.frameStartedNavigating" if !is_same_document => Self::Requested,
            "Page.frameStartedLoading" => Self::Requested,
            "Page.frameNavigated" => Self::Committed,
            // A picture that never loads must not count.
            "Page.lifecycleEvent"
                if self == Self::Committed && event["name"] == "DOMContentLoaded" =>
            {
                Self::Done
            }
            "Page.frameStoppedLoading" => Self::Done,
            _ => self,
        }
    }
}
