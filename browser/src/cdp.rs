//! The Chrome DevTools Protocol over Chromium's pipe: JSON messages, each ended by a NUL.

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
    time::Duration,
};

use identity::{Error, ErrorCode, Result};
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

pub const MAX_MESSAGE_BYTES: usize = 128 * 1024 * 1024;
const PATIENCE: Duration = Duration::from_secs(30);
/// A listener that falls this far behind is dropped: it must not hold up the others.
const BACKLOG: usize = 8192;

pub struct Cdp {
    outgoing: mpsc::Sender<Vec<u8>>,
    next_id: AtomicU32,
    /// By session and id, so that an outside client's ids cannot be taken for ours.
    awaited: Mutex<HashMap<(String, u64), oneshot::Sender<Value>>>,
    listeners: Mutex<HashMap<String, mpsc::Sender<Value>>>,
    /// Cancelled when Chromium has gone.
    pub closed: CancellationToken,
}

/// One CDP session: the browser, a page or a frame.
#[derive(Clone)]
pub struct Target {
    pub cdp: Arc<Cdp>,
    pub session: String,
}

/// The messages of a session, and of all that are attached through it.
pub type Events = mpsc::Receiver<Value>;

impl Cdp {
    pub fn over(pipe: UnixStream) -> Arc<Self> {
        let (reader, writer) = pipe.into_split();
        let (outgoing, queue) = mpsc::channel(64);
        let cdp = Arc::new(Self {
            outgoing,
            next_id: AtomicU32::new(1),
            awaited: Mutex::default(),
            listeners: Mutex::default(),
            closed: CancellationToken::new(),
        });
        let pump = Arc::clone(&cdp);
        tokio::spawn(async move {
            tokio::select! { () = pump.read(reader) => (), _ = write(queue, writer) => (), () = pump.closed.cancelled() => () }
            pump.closed.cancel();
            pump.listeners.lock().clear();
        });
        cdp
    }

    pub fn browser(self: &Arc<Self>) -> Target {
        self.target("")
    }

    pub fn target(self: &Arc<Self>, session: &str) -> Target {
        Target { cdp: Arc::clone(self), session: session.to_owned() }
    }

    /// Opens a session on the page or frame `target_id`, or without one on the browser itself.
    pub async fn attach(self: &Arc<Self>, target_id: Option<&str>) -> Result<(Target, Events)> {
        let attached = match target_id {
            Some(id) => {
                self.browser()
                    .call("Target.attachToTarget", json!({ "targetId": id, "flatten": true }))
                    .await?
            }
            None => self.browser().call("Target.attachToBrowserTarget", json!({})).await?,
        };
        let (target, (listener, events)) =
            (self.target(text(&attached["sessionId"])), mpsc::channel(BACKLOG));
        if !self.closed.is_cancelled() {
            self.listeners.lock().insert(target.session.clone(), listener);
        }
        Ok((target, events))
    }

    /// Whether `session` is `root`, or was attached through it.
    pub fn is_under(&self, root: &str, session: &str) -> bool {
        let listeners = self.listeners.lock();
        listeners
            .get(root)
            .zip(listeners.get(session))
            .is_some_and(|(root, session)| root.same_channel(session))
    }

    pub async fn send(&self, message: &Value) -> Result<()> {
        let mut bytes = serde_json::to_vec(message)?;
        bytes.push(0);
        self.outgoing.send(bytes).await.map_err(|_| gone())
    }

    async fn read(&self, pipe: OwnedReadHalf) {
        let (mut pipe, mut bytes) = (BufReader::with_capacity(64 * 1024, pipe), Vec::new());
        while (&mut pipe).take(MAX_MESSAGE_BYTES as u64).read_until(0, &mut bytes).await.is_ok()
            && bytes.pop() == Some(0)
        {
            if let Some(message) = parse(&std::mem::take(&mut bytes)) {
                self.deliver(message);
            }
        }
    }

    fn deliver(&self, message: Value) {
        let session = text(&message["sessionId"]).to_owned();
        let mut awaited = self.awaited.lock();
        let key = message["id"].as_u64().and_then(|id| {
            // The refusal of a session that is gone comes without that session's id.
            let is_orphan = session.is_empty() && message.get("error").is_some();
            awaited
                .keys()
                .find(|(asked_of, asked)| *asked == id && (is_orphan || *asked_of == session))
                .cloned()
        });
        if let Some(asker) = key.and_then(|key| awaited.remove(&key)) {
            return drop(asker.send(message));
        }
        let mut listeners = self.listeners.lock();
        let listener = listeners.get(&session).cloned();
        let child = text(&message["params"]["sessionId"]);
        match (text(&message["method"]), &listener) {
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
        let cdp = &self.cdp;
        let id = u64::from(cdp.next_id.fetch_add(1, Ordering::Relaxed) % i32::MAX.unsigned_abs());
        let mut message = json!({ "id": id, "method": method, "params": params });
        if !self.session.is_empty() {
            message["sessionId"] = self.session.as_str().into();
        }
        let (asker, answer) = oneshot::channel();
        {
            let mut awaited = cdp.awaited.lock();
            awaited.retain(|_, asker| !asker.is_closed());
            awaited.insert((self.session.clone(), id), asker);
        }
        let exchange = async { cdp.send(&message).await.ok().and(answer.await.ok()) };
        let answer = tokio::time::timeout(PATIENCE, cdp.closed.run_until_cancelled(exchange)).await;
        let mut answer = answer
            .map_err(|_| ErrorCode::GatewayTimeout.because("The page did not answer in time."))?
            .flatten()
            .ok_or_else(gone)?;
        match answer["error"]["message"].as_str() {
            Some(refusal) => {
                Err(ErrorCode::Conflict
                    .because(format!("The browser could not do that: {refusal}.")))
            }
            None => Ok(answer["result"].take()),
        }
    }

    /// Sends a command whose answer does not matter.
    pub async fn tell(&self, method: &str, params: Value) {
        let _ = self.call(method, params).await;
    }

    pub async fn detach(&self) {
        self.cdp
            .browser()
            .tell("Target.detachFromTarget", json!({ "sessionId": self.session }))
            .await;
    }
}

async fn write(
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
fn parse(bytes: &[u8]) -> Option<Value> {
    serde_json::from_slice(bytes).ok().or_else(|| {
        let mut mended = bytes.to_vec();
        for at in 0..mended.len().saturating_sub(5) {
            if matches!(
                mended[at..at + 4],
                [b'\\', b'u', b'd' | b'D', b'8' | b'9' | b'a'..=b'f' | b'A'..=b'F']
            ) {
                mended[at + 2..at + 6].copy_from_slice(b"fffd");
            }
        }
        serde_json::from_str(&String::from_utf8_lossy(&mended)).ok()
    })
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn gone() -> Error {
    ErrorCode::Conflict.because("The browser has stopped. Try again.")
}

#[cfg(test)]
mod tests {
    #[test]
    fn half_a_surrogate_does_not_lose_the_message() {
        assert_eq!(super::parse(br#"{"title":"a\ud83d"}"#).unwrap()["title"], "a\u{fffd}");
    }
}
