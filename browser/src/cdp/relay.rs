//! Relays CDP between Chromium and an outside client, such as Playwright.
//!
//! The client gets a CDP session of its own on the browser. The relay adds and removes that
//! session's id, so the client sees it as the top level.

use std::sync::{Arc, atomic::Ordering};

use identity::{
    Caller, Id, Result, Secret,
    access::Operation,
    audit::{Action, Event},
};
use serde_json::{Value, json};

use super::{
    Events, MAX_MESSAGE_BYTES, Target,
    error::{CdpError, RelayRefusal},
    str_of,
};
use crate::{
    Browsers,
    download::{self, Spool},
    instance::{BrowserInstance, StopCause},
};

pub struct CdpRelay {
    caller: Caller,
    instance: Arc<BrowserInstance>,
    root: Target,
    events: Events,
    spool: Spool,
}

impl Browsers {
    /// Without confinement, CDP can read any file that Doorward can, so it needs more rights.
    fn cdp_operation(&self) -> Operation {
        if self.chromium.confinement.is_ok() {
            Operation::DriveBrowser
        } else {
            Operation::DriveUnconfinedBrowser
        }
    }

    /// Connects to the profile's browser. If that does not run, the caller must be able to start it.
    pub async fn connect_profile_cdp(
        self: &Arc<Self>,
        caller: &Caller,
        profile_id: &str,
        encrypt_key: Option<&Secret>,
    ) -> Result<CdpRelay> {
        caller.may(self.cdp_operation()).map_err(|_| CdpError::UnconfinedNeedsAdmin)?;
        let operation = match self.local_instance(profile_id) {
            Some(_) => Operation::DriveBrowser,
            None => Operation::StartBrowser,
        };
        let instance = self.find_or_start(caller, operation, profile_id, encrypt_key).await?;
        self.connect_cdp(caller, instance.lease.instance_id).await
    }

    pub async fn connect_cdp(&self, caller: &Caller, instance_id: Id) -> Result<CdpRelay> {
        let instance = self.find_by_id(caller, Operation::DriveBrowser, instance_id).await?;
        caller.may(self.cdp_operation()).map_err(|_| CdpError::UnconfinedNeedsAdmin)?;
        self.identity.authorize(caller, self.cdp_operation()).await?;
        let process = instance.agent_process().await?;
        let (root, events) = process.cdp.attach(None).await?;
        instance.cdp_clients.fetch_add(1, Ordering::Relaxed);
        let relay = CdpRelay {
            caller: caller.clone(),
            instance,
            root,
            events,
            spool: process.spool.clone(),
        };
        let lease = &relay.instance.lease;
        let event = Event::new(Action::BrowserConnect)
            .on(lease.instance_id)
            .with("name", lease.profile.as_str());
        self.identity.audit().record(caller, event).await?;
        Ok(relay)
    }
}

impl CdpRelay {
    pub const MAX_MESSAGE_BYTES: usize = MAX_MESSAGE_BYTES / 2;

    /// Completes once the client may no longer drive this browser.
    pub fn revoked(&self) -> impl Future<Output = ()> + use<> {
        let (instance, caller) = (Arc::clone(&self.instance), self.caller.clone());
        async move { instance.wait_until_revoked(&caller, instance.browsers.cdp_operation()).await }
    }

    /// The next message for the client, or `None` once the browser is gone.
    pub async fn receive(&mut self) -> Option<String> {
        let mut message = self.events.recv().await?;
        if message["sessionId"] == *self.root.session_id {
            message.as_object_mut()?.remove("sessionId");
        }
        Some(message.to_string())
    }

    /// Forwards a client's message to Chromium, or returns the relay's own response to it.
    pub async fn send(&self, message: &str) -> Result<Option<String>> {
        let mut message: Value = serde_json::from_str(message)
            .ok()
            .filter(Value::is_object)
            .ok_or(CdpError::NotAnObject)?;
        let mut response = json!({ "id": message["id"] });
        match message.get("sessionId") {
            Some(session) => response["sessionId"] = session.clone(),
            None => message["sessionId"] = self.root.session_id.as_str().into(),
        }
        if message["method"] == "Browser.close" {
            // A client that may not stop the browser gets a success, and the browser runs on.
            if self.caller.may(Operation::StopBrowser).is_ok() {
                self.instance.stop(&self.caller, StopCause::Orderly("closed over CDP")).await?;
            }
            response["result"] = json!({});
        } else if let Some(refusal) = self.refusal(&message) {
            response["error"] = json!({ "code": -32000, "message": refusal.to_string() });
        } else {
            return download::forward_client_command(&self.root.cdp, &self.spool, message)
                .await
                .map(|()| None);
        }
        Ok(Some(response.to_string()))
    }

    /// Refuses what a client should not do. Files and the network are protected by the confinement,
    /// not by this list.
    fn refusal(&self, message: &Value) -> Option<RelayRefusal> {
        let (params, url) = (&message["params"], str_of(&message["params"]["url"]));
        let is_navigable = url.is_empty()
            || url::Url::parse(url).is_ok_and(|url| {
                matches!(url.scheme(), "http" | "https" | "data") || url.as_str() == "about:blank"
            });
        match str_of(&message["method"]) {
            _ if !self.root.cdp.is_within(&self.root.session_id, str_of(&message["sessionId"])) => {
                Some(RelayRefusal::UnknownSession)
            }
            "Page.navigate" | "Target.createTarget" if !is_navigable => {
                Some(RelayRefusal::SchemeNotNavigable)
            }
            "Target.createBrowserContext" if params.get("proxyServer").is_some() => {
                Some(RelayRefusal::ContextProxy)
            }
            "Security.setIgnoreCertificateErrors" if params["ignore"] == true => {
                Some(RelayRefusal::IgnoreTlsErrors)
            }
            "Security.setOverrideCertificateErrors" | "Security.handleCertificateError" => {
                Some(RelayRefusal::IgnoreTlsErrors)
            }
            "Target.sendMessageToTarget" | "Target.exposeDevToolsProtocol" => {
                Some(RelayRefusal::NestedSession)
            }
            _ => None,
        }
    }
}

impl Drop for CdpRelay {
    fn drop(&mut self) {
        self.instance.cdp_clients.fetch_sub(1, Ordering::Relaxed);
        let root = self.root.clone();
        tokio::spawn(async move { root.detach().await });
    }
}
