//! A jump to a host that the agent did not list, held until the person allows it or stays.
//!
//! Its request stays paused in Chromium. So it goes on as it was, with its method, its body, its
//! redirects and its opener.

use std::sync::Arc;

use egress::Endpoint;
use i18n::t;
use identity::Result;
use remote::BlockedJump;
use serde_json::{Value, json};
use url::Url;

use super::{RemoteBrowser, device::Viewer};
use crate::hand_off::{HandOffError, domains::host_or_scheme};

pub(in crate::hand_off) struct HeldJump {
    url: Url,
    page_id: String,
    resume: Resume,
}

/// What goes on if the jump is allowed.
pub(super) enum Resume {
    Request {
        id: Value,
        is_blank_popup: bool,
    },
    /// The person typed the address, so there is no request yet.
    Navigation,
}

impl RemoteBrowser {
    /// Asks the person about a jump, if they could allow it. Only one jump is held at a time.
    pub(super) async fn hold_or_abort(&self, url: Url, page_id: String, resume: Resume) {
        let jump = Arc::new(HeldJump { url, page_id, resume });
        let aborted = if self.may_offer(&jump).await {
            let mut held = self.held_jump.lock();
            self.show_question(Some(&jump));
            held.replace(jump)
        } else {
            Some(jump)
        };
        self.abort(aborted).await;
    }

    async fn may_offer(&self, jump: &HeldJump) -> bool {
        // A page answers nothing while its jump is held, so a client that never shows the question
        // would be stuck. Before anyone has acted, whoever comes may still be a person.
        let can_be_asked = match self.viewer() {
            Viewer::Person(_) => true,
            Viewer::Program => false,
            Viewer::Unknown => !self.has_acted(),
        };
        let Some(endpoint) = Endpoint::from_url(&jump.url) else {
            return false;
        };
        let page = json!({ "targetId": jump.page_id });
        can_be_asked
            && self.domains.can_add_host()
            && self.guard.resolve(&endpoint).await.is_ok()
            // The page may have closed during the DNS query.
            && self.root.call("Target.getTargetInfo", page).await.is_ok()
    }

    fn show_question(&self, jump: Option<&HeldJump>) {
        let question = jump.map(|jump| {
            let (host, domains) = (host_or_scheme(&jump.url), self.domains.names().join(", "));
            BlockedJump {
                host: host.to_owned(),
                question: t!("live-view-jump-question", host),
                warning: t!("live-view-jump-warning", host, domains),
            }
        });
        self.view.send_modify(|view| view.blocked_jump = question);
    }

    /// The jump that is held, if it goes to `host`. The page may have replaced the one that the
    /// person saw.
    pub(in crate::hand_off) fn held_jump_to(&self, host: &str) -> Result<Arc<HeldJump>> {
        let held = self.held_jump.lock().clone();
        let jump = held.filter(|jump| host_or_scheme(&jump.url) == host);
        Ok(jump.ok_or(HandOffError::NoBlockedJump)?)
    }

    pub(in crate::hand_off) async fn allow_jump(&self, jump: &Arc<HeldJump>) -> Result<()> {
        {
            // The host is added under this lock, so that a take-over cannot miss it.
            let mut held = self.held_jump.lock();
            held.take_if(|held| Arc::ptr_eq(held, jump)).ok_or(HandOffError::NoBlockedJump)?;
            self.domains.add_host(&jump.url);
            self.view.send_modify(|view| (view.blocked_jump, view.notice) = (None, None));
        }
        self.note_input(false);
        match &jump.resume {
            Resume::Request { id, .. } => {
                // The page may have given up the request. Its next try then goes through.
                let request = json!({ "requestId": id });
                self.root.call_and_ignore("Fetch.continueRequest", request).await;
                Ok(())
            }
            Resume::Navigation => {
                let page = self.top_page().ok_or(HandOffError::PageNotReady)?;
                self.run_until_prompt(page.navigate(jump.url.as_str())).await
            }
        }
    }

    pub(super) async fn abort_held_jump(&self) {
        self.abort(self.take_held_jump(|_| true)).await;
    }

    pub(super) async fn forget_allowed_hosts(&self) {
        let jump = self.take_held_jump(|_| true);
        self.domains.forget_added_hosts();
        self.abort(jump).await;
    }

    /// Takes away the question of a page that has closed or gone elsewhere, and its request with it.
    pub(super) fn withdraw_jump(&self, page_id: &str) {
        self.take_held_jump(|jump| jump.page_id == page_id);
    }

    fn take_held_jump(&self, is_meant: impl FnOnce(&HeldJump) -> bool) -> Option<Arc<HeldJump>> {
        let mut held = self.held_jump.lock();
        held.take_if(|jump| is_meant(jump)).inspect(|_| self.show_question(None))
    }

    /// An aborted navigation leaves the page as it was.
    async fn abort(&self, jump: Option<Arc<HeldJump>>) {
        if let Some(HeldJump { page_id, resume: Resume::Request { id, is_blank_popup }, .. }) =
            jump.as_deref()
        {
            let failure = json!({ "requestId": id, "errorReason": "Aborted" });
            self.root.call_and_ignore("Fetch.failRequest", failure).await;
            if *is_blank_popup {
                let page = json!({ "targetId": page_id });
                self.root.call_and_ignore("Target.closeTarget", page).await;
            }
        }
    }
}
