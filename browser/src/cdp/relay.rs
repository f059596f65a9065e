//! Relays CDP between Chromium and an outside client, such as Playwright.
//!
//! The client gets a CDP session of its own on the browser. The relay adds and removes that
//! session's id, so the client sees it as the top level.

use std::sync::Arc;

use identity::{
    Caller, Id, Result, Secret,
    access::Operation,
    audit::{Action, Event},
};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::OwnedSemaphorePermit;

use super::{
    Events, Target,
    error::{CdpError, RelayRefusal},
    json::fits_in_memory,
    listener::Owner,
    refusal::refusal,
    str_of,
};
use crate::{
    Browsers,
    download::{self, Spool},
    instance::{BrowserInstance, MAX_CDP_CLIENTS, StopCause},
    tab::require_room_for_tab,
};

pub struct CdpRelay {
    caller: Caller,
    instance: Arc<BrowserInstance>,
    root: Target,
    events: Events,
    spool: Spool,
    _place: OwnedSemaphorePermit,
}

/// What it takes to answer a command.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct CommandHead {
    id: i64,
    session_id: Option<String>,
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
        // A WebSocket has no answer to carry the warning, so it is only logged.
        self.unused_key_warning(profile_id, encrypt_key);
        self.connect_cdp(caller, instance.lease.instance_id).await
    }

    pub async fn connect_cdp(&self, caller: &Caller, instance_id: Id) -> Result<CdpRelay> {
        let instance = self.find_by_id(caller, Operation::DriveBrowser, instance_id).await?;
        caller.may(self.cdp_operation()).map_err(|_| CdpError::UnconfinedNeedsAdmin)?;
        self.identity.authorize(caller, self.cdp_operation()).await?;
        let place = Arc::clone(&instance.cdp_places)
            .try_acquire_owned()
            .map_err(|_| CdpError::TooManyClients { max: MAX_CDP_CLIENTS })?;
        let process = instance.agent_process().await?;
        let (root, events) = process.cdp.attach_for(Owner::Client, None).await?;
        let spool = process.spool.clone();
        let relay =
            CdpRelay { caller: caller.clone(), instance, root, events, spool, _place: place };
        let lease = &relay.instance.lease;
        let event = Event::new(Action::BrowserConnect)
            .on(lease.instance_id)
            .with("name", lease.profile.as_str());
        self.identity.audit().record(caller, event).await?;
        Ok(relay)
    }
}

impl CdpRelay {
    /// Playwright uploads up to 50 MiB in one command, as base64.
    pub const MAX_MESSAGE_BYTES: usize = 68 << 20;

    /// Completes once the client may no longer drive this browser.
    pub fn revoked(&self) -> impl Future<Output = ()> + use<> {
        let (instance, caller) = (Arc::clone(&self.instance), self.caller.clone());
        async move { instance.wait_until_revoked(&caller, instance.browsers.cdp_operation()).await }
    }

    /// Completes if the client has fallen too far behind with its reading. Dropping the relay then
    /// frees what waits for it.
    pub fn fell_behind(&self) -> impl Future<Output = ()> + use<> {
        self.events.abandoned()
    }

    /// The next message for the client, or `None` once the browser is gone. It is passed on as
    /// text, since parsing it could take many times its size.
    pub async fn receive(&mut self) -> Option<String> {
        let mut message = String::from_utf8(self.events.recv_text().await?)
            .unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into_owned());
        let root = format!(r#","sessionId":"{}"}}"#, self.root.session_id);
        if message.ends_with(&root) {
            message.replace_range(message.len() - root.len().., "}");
        }
        Some(message)
    }

    /// Forwards a client's message to Chromium, or returns the relay's own response to it.
    pub async fn send(&self, message: &str) -> Result<Option<String>> {
        if !fits_in_memory(message.as_bytes()) {
            let CommandHead { id, session_id } =
                serde_json::from_str(message).map_err(|_| CdpError::NotAnObject)?;
            let mut response = json!({ "id": id, "error": cdp_error(RelayRefusal::TooComplex) });
            if let Some(session) = session_id {
                response["sessionId"] = session.into();
            }
            return Ok(Some(response.to_string()));
        }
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
            if self.may_stop() {
                self.instance.stop(&self.caller, StopCause::Orderly("closed over CDP")).await?;
            }
            response["result"] = json!({});
        } else if let Err(error) = self.check(&message).await {
            response["error"] = error;
        } else {
            return download::forward_client_command(&self.root.cdp, &self.spool, message)
                .await
                .map(|()| None);
        }
        Ok(Some(response.to_string()))
    }

    fn may_stop(&self) -> bool {
        self.caller.may(Operation::StopBrowser).is_ok()
    }

    /// Fails with the CDP error for a command that must not be forwarded.
    async fn check(&self, command: &Value) -> Result<(), Value> {
        let Target { cdp, session_id: root } = &self.root;
        if !cdp.is_within(root, str_of(&command["sessionId"])) {
            return Err(cdp_error(RelayRefusal::UnknownSession));
        }
        if let Some(refusal) = refusal(command, self.may_stop()) {
            return Err(cdp_error(refusal));
        }
        if command["method"] == "Target.createTarget" {
            require_room_for_tab(cdp).await.map_err(cdp_error)?;
        }
        Ok(())
    }
}

fn cdp_error(reason: impl ToString) -> Value {
    json!({ "code": -32000, "message": reason.to_string() })
}

impl Drop for CdpRelay {
    fn drop(&mut self) {
        let root = self.root.clone();
        tokio::spawn(async move { root.detach().await });
    }
}
