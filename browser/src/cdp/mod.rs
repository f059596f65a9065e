//! The Chrome DevTools Protocol over Chromium's pipe: JSON messages, each ended by a NUL.
//!
//! In this module a "session" is always CDP's: one attachment to the browser, a page or a frame.

mod error;
pub mod relay;

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
    time::Duration,
};

use identity::Result;
use parking_lot::Mutex;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{
        UnixStream,
        unix::{OwnedReadHalf, OwnedWriteHalf},
    },
    sync::{mpsc, oneshot},
};
use tokio_util::sync::CancellationToken;

pub use error::CdpError;

pub const MAX_MESSAGE_BYTES: usize = 128 * 1024 * 1024;
const CALL_TIMEOUT: Duration = Duration::from_secs(30);
/// A listener that falls this far behind is dropped, so that it cannot hold up the others.
const MAX_QUEUED_EVENTS: usize = 8192;

pub struct Cdp {
    outgoing: mpsc::Sender<Vec<u8>>,
    next_id: AtomicU32,
    /// The key includes the session, so that a relayed client's ids cannot be mistaken for ours.
    pending_calls: Mutex<HashMap<(String, u64), PendingCall>>,
    /// By session. A session that was attached through another shares its listener.
    listeners: Mutex<HashMap<String, mpsc::Sender<Value>>>,
    /// This is cancelled when the pipe closes.
    pub closed: CancellationToken,
}

struct PendingCall {
    response: oneshot::Sender<Value>,
    /// For the session that the call opens. It is registered as the response is read, because the
    /// very next message may be for that session.
    listener: Option<mpsc::Sender<Value>>,
}

/// One CDP session: the browser, a page or a frame.
#[derive(Clone)]
pub struct Target {
    pub cdp: Arc<Cdp>,
    /// It is empty for the pipe's own session on the browser.
    pub session_id: String,
}

/// The messages of a session, and of all that are attached through it.
pub type Events = mpsc::Receiver<Value>;

impl Cdp {
    pub fn new(pipe: UnixStream) -> Arc<Self> {
        let (reader, writer) = pipe.into_split();
        let (outgoing, queue) = mpsc::channel(64);
        let cdp = Arc::new(Self {
            outgoing,
            next_id: AtomicU32::new(1),
            pending_calls: Mutex::default(),
            listeners: Mutex::default(),
            closed: CancellationToken::new(),
        });
        let connection = Arc::clone(&cdp);
        tokio::spawn(async move {
            tokio::select! {
                () = connection.read_messages(reader) => (),
                _ = write_messages(queue, writer) => (),
                () = connection.closed.cancelled() => (),
            }
            connection.closed.cancel();
            connection.listeners.lock().clear();
        });
        cdp
    }

    pub fn browser(self: &Arc<Self>) -> Target {
        self.target("")
    }

    pub fn target(self: &Arc<Self>, session_id: &str) -> Target {
        Target { cdp: Arc::clone(self), session_id: session_id.to_owned() }
    }

    /// Opens a session on the page or frame `target_id`, or without one on the browser itself.
    pub async fn attach(self: &Arc<Self>, target_id: Option<&str>) -> Result<(Target, Events)> {
        let (method, params) = match target_id {
            Some(id) => ("Target.attachToTarget", json!({ "targetId": id, "flatten": true })),
            None => ("Target.attachToBrowserTarget", json!({})),
        };
        let (listener, events) = mpsc::channel(MAX_QUEUED_EVENTS);
        let attached = self.browser().call_with_listener(method, params, Some(listener)).await?;
        Ok((self.target(str_of(&attached["sessionId"])), events))
    }

    /// Whether `session` is `root`, or was attached through it.
    pub fn is_within(&self, root: &str, session: &str) -> bool {
        let listeners = self.listeners.lock();
        listeners
            .get(root)
            .zip(listeners.get(session))
            .is_some_and(|(root, session)| root.same_channel(session))
    }

    pub async fn send(&self, message: &Value) -> Result<()> {
        let mut bytes = serde_json::to_vec(message)?;
        bytes.push(0);
        self.outgoing.send(bytes).await.map_err(|_| CdpError::Disconnected.into())
    }

    async fn read_messages(&self, pipe: OwnedReadHalf) {
        let (mut pipe, mut bytes) = (BufReader::with_capacity(64 * 1024, pipe), Vec::new());
        while (&mut pipe).take(MAX_MESSAGE_BYTES as u64).read_until(0, &mut bytes).await.is_ok()
            && bytes.pop() == Some(0)
        {
            if let Some(message) = parse_lossy(&std::mem::take(&mut bytes)) {
                self.dispatch(message);
            }
        }
    }

    /// Gives a response to the call that waits for it, and anything else to its session's listener.
    fn dispatch(&self, message: Value) {
        let session = str_of(&message["sessionId"]).to_owned();
        let mut pending_calls = self.pending_calls.lock();
        let key = message["id"].as_u64().and_then(|id| {
            // The error for a session that has ended comes without that session's id.
            let is_orphan = session.is_empty() && message.get("error").is_some();
            pending_calls
                .keys()
                .find(|(call_session, call_id)| {
                    *call_id == id && (is_orphan || *call_session == session)
                })
                .cloned()
        });
        if let Some(call) = key.and_then(|key| pending_calls.remove(&key)) {
            if let Some((opened, listener)) =
                message["result"]["sessionId"].as_str().zip(call.listener)
            {
                self.listeners.lock().insert(opened.to_owned(), listener);
            }
            return drop(call.response.send(message));
        }
        let mut listeners = self.listeners.lock();
        let listener = listeners.get(&session).cloned();
        let child = str_of(&message["params"]["sessionId"]);
        match (str_of(&message["method"]), &listener) {
            ("Target.attachedToTarget", Some(listener)) => {
                drop(listeners.insert(child.to_owned(), listener.clone()));
            }
            ("Target.detachedFromTarget", _) => drop(listeners.remove(child)),
            _ => (),
        }
        if let Some(listener) = listener.filter(|listener| listener.try_send(message).is_err()) {
            listeners.retain(|_, other| !other.same_channel(&listener));
        }
    }
}

impl Target {
    pub async fn call(&self, method: &str, params: Value) -> Result<Value> {
        self.call_with_listener(method, params, None).await
    }

    async fn call_with_listener(
        &self,
        method: &str,
        params: Value,
        listener: Option<mpsc::Sender<Value>>,
    ) -> Result<Value> {
        let cdp = &self.cdp;
        let id = u64::from(cdp.next_id.fetch_add(1, Ordering::Relaxed) % i32::MAX.unsigned_abs());
        let mut message = json!({ "id": id, "method": method, "params": params });
        if !self.session_id.is_empty() {
            message["sessionId"] = self.session_id.as_str().into();
        }
        let (sender, response) = oneshot::channel();
        {
            let mut pending_calls = cdp.pending_calls.lock();
            pending_calls.retain(|_, call| !call.response.is_closed());
            pending_calls
                .insert((self.session_id.clone(), id), PendingCall { response: sender, listener });
        }
        let exchange = async { cdp.send(&message).await.ok().and(response.await.ok()) };
        let mut response =
            tokio::time::timeout(CALL_TIMEOUT, cdp.closed.run_until_cancelled(exchange))
                .await
                .map_err(|_| CdpError::Timeout)?
                .flatten()
                .ok_or(CdpError::Disconnected)?;
        match response["error"]["message"].as_str() {
            Some(cause) => Err(CdpError::CommandFailed { cause: cause.to_owned() }.into()),
            None => Ok(response["result"].take()),
        }
    }

    /// Waits for the response, but ignores it and any error.
    pub async fn call_and_ignore(&self, method: &str, params: Value) {
        let _ = self.call(method, params).await;
    }

    pub async fn detach(&self) {
        self.cdp
            .browser()
            .call_and_ignore("Target.detachFromTarget", json!({ "sessionId": self.session_id }))
            .await;
    }
}

async fn write_messages(
    mut queue: mpsc::Receiver<Vec<u8>>,
    mut pipe: OwnedWriteHalf,
) -> std::io::Result<()> {
    while let Some(bytes) = queue.recv().await {
        pipe.write_all(&bytes).await?;
    }
    Ok(())
}

/// JavaScript's strings may hold half a surrogate pair, which Rust's cannot. Such a message is
/// read with its surrogates replaced, rather than lost.
fn parse_lossy(bytes: &[u8]) -> Option<Value> {
    serde_json::from_slice(bytes).ok().or_else(|| {
        let mut repaired = bytes.to_vec();
        for at in 0..repaired.len().saturating_sub(5) {
            if matches!(
                repaired[at..at + 4],
                [b'\\', b'u', b'd' | b'D', b'8' | b'9' | b'a'..=b'f' | b'A'..=b'F']
            ) {
                repaired[at + 2..at + 6].copy_from_slice(b"fffd");
            }
        }
        serde_json::from_str(&String::from_utf8_lossy(&repaired)).ok()
    })
}

/// The string in `value`, or an empty one.
pub fn str_of(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// The array in `value`, or an empty one.
pub fn array_of(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_events_end_when_a_page_closes_right_after_it_was_attached() {
        let (ours, theirs) = UnixStream::pair().unwrap();
        let (cdp, mut chromium) = (Cdp::new(ours), BufReader::new(theirs));
        let answer = async {
            chromium.read_until(0, &mut Vec::new()).await.unwrap();
            let session = json!({ "sessionId": "s" });
            let attached = json!({ "id": 1, "result": session });
            let detached = json!({ "method": "Target.detachedFromTarget", "params": session });
            chromium.write_all(format!("{attached}\0{detached}\0").as_bytes()).await.unwrap();
        };
        let (attached, ()) = tokio::join!(cdp.attach(Some("page")), answer);
        assert!(attached.unwrap().1.is_closed());
    }

    #[test]
    fn half_a_surrogate_does_not_lose_the_message() {
        assert_eq!(parse_lossy(br#"{"title":"a\ud83d"}"#).unwrap()["title"], "a\u{fffd}");
    }
}
