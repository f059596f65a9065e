//! Gives each of Chromium's messages to the call that waits for it, or to its session's listener.

use std::sync::Arc;

use serde::{Deserialize, de::IgnoredAny};
use serde_json::{Value, json};
use tokio::{io::BufReader, net::unix::OwnedReadHalf};

use super::{
    Cdp, CdpError, PendingCall,
    json::parse_value,
    listener::{Listener, Owner},
    pipe::{Frame, MAX_MESSAGE_BYTES, read_frame},
    str_of,
};

/// The code of the error that stands in for a response over the limit. Chromium does not use it.
pub(super) const RESPONSE_TOO_LARGE: i64 = -32099;

/// A page can send these without end, and Doorward has no use for them.
const CONSOLE_EVENTS: [&str; 2] = ["Runtime.consoleAPICalled", "Runtime.exceptionThrown"];

/// What it takes to route a message. The rest stays unparsed.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Envelope {
    id: Option<i64>,
    method: String,
    session_id: String,
    error: Option<IgnoredAny>,
}

impl Cdp {
    pub(super) async fn read_messages(&self, pipe: OwnedReadHalf) {
        let mut pipe = BufReader::with_capacity(64 * 1024, pipe);
        while let Ok(frame) = read_frame(&mut pipe).await {
            self.watchdog.note_sign_of_life();
            let message = match frame {
                Frame::Whole(message) => message,
                Frame::OversizedResponse { id, session } => too_large_error(id, &session),
                Frame::OversizedEvent => {
                    tracing::warn!("a browser's event was too large, and was skipped");
                    continue;
                }
            };
            if self.dispatch(message).is_some_and(|listener| listener.is_behind()) {
                self.limit_backlog().await;
            }
        }
    }

    /// Returns the listener, if the message went to one.
    fn dispatch(&self, message: Vec<u8>) -> Option<Arc<Listener>> {
        let envelope: Envelope = serde_json::from_slice(&message).ok()?;
        let session_in = |part: &str| {
            parse_value(&message).map(|message| str_of(&message[part]["sessionId"]).to_owned())
        };
        if let Some(call) = self.take_pending_call(&envelope) {
            if let Some(listener) = call.listener
                && envelope.error.is_none()
            {
                let opened = session_in("result")?;
                self.listeners.lock().insert(opened, listener);
            }
            let _ = call.response.send(message);
            return None;
        }
        let listener = self.listeners.lock().get(&envelope.session_id).cloned();
        match (envelope.method.as_str(), &listener) {
            ("Target.attachedToTarget", Some(listener)) => {
                let child = session_in("params")?;
                self.listeners.lock().insert(child, Arc::clone(listener));
            }
            ("Target.detachedFromTarget", _) => {
                let child = session_in("params")?;
                self.listeners.lock().remove(&child);
                // Chromium never answers these, so they would wait for their timeout.
                self.pending_calls.lock().retain(|(session, _), _| *session != child);
            }
            _ => (),
        }
        let listener = listener.filter(|listener| {
            listener.owner == Owner::Client || !CONSOLE_EVENTS.contains(&envelope.method.as_str())
        })?;
        if !listener.push(message) {
            self.remove_listener(&listener);
        }
        Some(listener)
    }

    fn take_pending_call(&self, envelope: &Envelope) -> Option<PendingCall> {
        let id = envelope.id?;
        // The error for a session that has ended comes without that session's id.
        let is_orphan = envelope.session_id.is_empty() && envelope.error.is_some();
        let is_answered = |(session, call_id): &(String, i64), _: &mut PendingCall| {
            *call_id == id && (is_orphan || *session == envelope.session_id)
        };
        self.pending_calls.lock().extract_if(is_answered).next().map(|(_, call)| call)
    }
}

fn too_large_error(id: i64, session: &str) -> Vec<u8> {
    let text = CdpError::ResponseTooLarge { max_mib: MAX_MESSAGE_BYTES >> 20 }.to_string();
    let mut message = json!({ "id": id, "error": { "code": RESPONSE_TOO_LARGE, "message": text } });
    if !session.is_empty() {
        message["sessionId"] = Value::from(session);
    }
    message.to_string().into()
}
