//! Lends the pipe to an outside CDP client, such as Playwright.
//!
//! The client gets a session of its own on the browser, which it takes for the top level.

use std::sync::{Arc, atomic::Ordering};

use identity::{
    Caller, ErrorCode, Id, Result,
    access::Operation,
    audit::{Action, Event},
};
use serde_json::{Value, json};

use crate::{
    Browsers,
    cdp::{Events, MAX_MESSAGE_BYTES, Target, text},
    session::{Ending, Session},
};

pub struct CdpRelay {
    caller: Caller,
    session: Arc<Session>,
    root: Target,
    events: Events,
}

impl Browsers {
    /// Without confinement, CDP reads any file that Doorward can.
    fn cdp_operation(&self) -> Operation {
        if self.chromium.confinement.is_ok() {
            Operation::DriveBrowser
        } else {
            Operation::DriveUnconfinedBrowser
        }
    }

    pub async fn connect_cdp(&self, caller: &Caller, session: Id) -> Result<CdpRelay> {
        let session = self.session_by_id(caller, Operation::DriveBrowser, session).await?;
        caller.may(self.cdp_operation()).map_err(|_| {
            ErrorCode::MissingScope
                .because("Browsers are not confined on this server, so CDP needs the scope admin.")
        })?;
        self.identity.authorize(caller, self.cdp_operation()).await?;
        let (root, events) = session.for_agent().await?.cdp.attach(None).await?;
        session.relays.fetch_add(1, Ordering::Relaxed);
        let relay = CdpRelay { caller: caller.clone(), session, root, events };
        let lease = &relay.session.lease;
        self.identity
            .audit()
            .record(
                caller,
                Event::new(Action::BrowserConnect)
                    .on(lease.session)
                    .with("name", lease.profile.as_str()),
            )
            .await?;
        Ok(relay)
    }
}

impl CdpRelay {
    pub const MAX_MESSAGE_BYTES: usize = MAX_MESSAGE_BYTES / 2;

    /// Completes once the client may no longer drive this browser.
    pub fn revoked(&self) -> impl Future<Output = ()> + use<> {
        let (session, caller) = (Arc::clone(&self.session), self.caller.clone());
        async move { session.revoked(&caller, session.browsers.cdp_operation()).await }
    }

    /// The next message for the client, or `None` once the browser is gone.
    pub async fn receive(&mut self) -> Option<String> {
        let mut message = self.events.recv().await?;
        if message["sessionId"] == *self.root.session {
            message.as_object_mut()?.remove("sessionId");
        }
        Some(message.to_string())
    }

    /// Passes on a message of the client's, or answers it here.
    pub async fn send(&self, message: &str) -> Result<Option<String>> {
        let mut message: Value = serde_json::from_str(message)
            .ok()
            .filter(Value::is_object)
            .ok_or(ErrorCode::Invalid.because("A CDP message is a JSON object."))?;
        let mut answer = json!({ "id": message["id"] });
        match message.get("sessionId") {
            Some(session) => answer["sessionId"] = session.clone(),
            None => message["sessionId"] = self.root.session.as_str().into(),
        }
        if message["method"] == "Browser.close" {
            // A client that may not stop the browser only leaves it.
            if self.caller.may(Operation::StopBrowser).is_ok() {
                self.session.end(&self.caller, Ending::Stopped("closed over CDP")).await?;
            }
            answer["result"] = json!({});
        } else if let Some(refusal) = self.refusal(&message) {
            answer["error"] = json!({ "code": -32000, "message": refusal });
        } else {
            return self.root.cdp.send(&message).await.map(|()| None);
        }
        Ok(Some(answer.to_string()))
    }

    /// What a client is not to do. The boundary of files and network is the confinement, not this list.
    fn refusal(&self, message: &Value) -> Option<&'static str> {
        let (params, url) = (&message["params"], text(&message["params"]["url"]));
        let is_navigable = url.is_empty()
            || url::Url::parse(url).is_ok_and(|url| {
                matches!(url.scheme(), "http" | "https" | "data") || url.as_str() == "about:blank"
            });
        match text(&message["method"]) {
            _ if !self.root.cdp.is_under(&self.root.session, text(&message["sessionId"])) => {
                Some("Session with given id not found.")
            }
            "Page.navigate" | "Target.createTarget" if !is_navigable => {
                Some("Only http and https are navigable.")
            }
            "Target.createBrowserContext" if params.get("proxyServer").is_some() => {
                Some("A context cannot have its own proxy. Set one on the profile.")
            }
            "Security.setIgnoreCertificateErrors" if params["ignore"] == true => {
                Some("TLS errors are not ignored.")
            }
            "Security.setOverrideCertificateErrors" | "Security.handleCertificateError" => {
                Some("TLS errors are not ignored.")
            }
            "Target.sendMessageToTarget" | "Target.exposeDevToolsProtocol" => {
                Some("Only flat sessions are relayed.")
            }
            _ => None,
        }
    }
}

impl Drop for CdpRelay {
    fn drop(&mut self) {
        self.session.relays.fetch_sub(1, Ordering::Relaxed);
        let root = self.root.clone();
        tokio::spawn(async move { root.detach().await });
    }
}
