//! Keeps the person's pages within the allowed domains. Frames may come from anywhere.

use serde_json::{Value, json};
use tokio::sync::watch;
use url::Url;

use super::{OpenPage, RemoteBrowser, held_jump::Resume};
use crate::cdp::{Target, str_of};

const MAX_BLOCKED_HOSTS: usize = 10;

impl RemoteBrowser {
    /// The hosts that a navigation was blocked to. `allowedDomain` may lack one that the login
    /// needs.
    pub(in crate::hand_off) fn blocked_hosts(&self) -> Vec<String> {
        self.blocked_hosts.borrow().clone()
    }

    pub(in crate::hand_off) fn watch_blocked_hosts(&self) -> watch::Receiver<Vec<String>> {
        self.blocked_hosts.subscribe()
    }

    /// Continues or stops a request for a document. Each step of a redirect comes here too.
    pub(super) async fn on_request_paused(&self, paused: &Value) {
        let (request_id, frame_id) = (&paused["requestId"], str_of(&paused["frameId"]));
        let allow = || {
            self.root.call_and_ignore("Fetch.continueRequest", json!({ "requestId": request_id }))
        };
        let url = Url::parse(str_of(&paused["request"]["url"])).ok();
        let Some(outside) = url.filter(|url| !self.domains.allows(url)) else {
            return allow().await;
        };
        let info = self.root.call("Target.getTargetInfo", json!({ "targetId": frame_id })).await;
        let known = self
            .pages
            .lock()
            .iter()
            .enumerate()
            .find(|(_, open)| open.page.id == frame_id)
            .map(|(position, open)| (position, open.has_navigated));
        let is_page =
            known.is_some() || info.is_ok_and(|info| info["targetInfo"]["type"] == "page");
        if !is_page {
            return allow().await;
        }
        self.report_blocked(&outside);
        let is_blank_popup =
            known.is_none_or(|(position, has_navigated)| position > 0 && !has_navigated);
        let request = Resume::Request { id: request_id.clone(), is_blank_popup };
        self.hold_or_abort(outside, frame_id.to_owned(), request).await;
    }

    /// Takes a page's origin from its new document, and closes the page if that is not allowed.
    /// A `blob:` URL or a blank popup makes no request, and has the origin of the frame that made
    /// it.
    pub(super) fn on_context_created(&self, source: &Target, context: &Value) {
        let is_main_frame = |open: &&OpenPage| {
            context["auxData"]["isDefault"] == true
                && context["auxData"]["frameId"] == *open.page.id
        };
        let Some(page) = self.pages.lock().iter().find(is_main_frame).map(|open| open.page.clone())
        else {
            return;
        };
        let origin = Url::parse(str_of(&context["origin"]))
            .ok()
            .filter(|url| url.scheme().starts_with("http"));
        if let Some(outside) = origin.as_ref().filter(|origin| !self.domains.allows(origin)) {
            self.report_blocked(outside);
            tokio::spawn(async move { page.close().await });
        }
        let origin = origin.map(|url| url.origin().ascii_serialization()).unwrap_or_default();
        self.update_page(source, |open| open.set_origin(origin));
    }

    /// Tells the person with a notice, and the agent with `blockedHosts`.
    fn report_blocked(&self, url: &Url) {
        self.show_notice(self.domains.blocked_error(url).to_string());
        if !self.watcher.may_reveal_host(url.host_str().unwrap_or_default()) {
            return;
        }
        let host = format!("{:.253}", url.host_str().unwrap_or_default());
        self.blocked_hosts.send_if_modified(|blocked| {
            let is_new = blocked.len() < MAX_BLOCKED_HOSTS && !blocked.contains(&host);
            blocked.extend(is_new.then_some(host));
            is_new
        });
    }
}
