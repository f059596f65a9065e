//! The Chrome DevTools Protocol over Chromium's pipe.
//!
//! In this module a "session" is always CDP's: one attachment to the browser, a page or a frame.
//!
//! Pages and clients decide what goes through the pipe, so each step has a limit in bytes: a
//! message in [`pipe`], its parsed form in [`json`], and what waits to be read in [`listener`].

mod dispatch;
mod error;
mod json;
mod listener;
mod pipe;
mod refusal;
pub mod relay;
#[cfg(test)]
mod tests;
mod watchdog;

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
    time::Duration,
};

use identity::{Error, Result};
use parking_lot::Mutex;
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};
use tokio::{net::UnixStream, sync::oneshot, task::spawn_blocking};
use tokio_util::sync::CancellationToken;

pub use error::CdpError;
pub use json::{array_of, str_of};
pub use listener::Events;
use listener::{Listener, Listeners, Owner};
pub use pipe::MAX_MESSAGE_BYTES;
use pipe::Outbox;
use watchdog::Watchdog;

const CALL_TIMEOUT: Duration = Duration::from_secs(30);
/// A larger response is parsed on a blocking thread, so that it holds up no other request.
const MAX_INLINE_PARSE_BYTES: usize = 256 << 10;

pub struct Cdp {
    outbox: Outbox,
    next_id: AtomicU32,
    /// The key includes the session, so that a relayed client's ids cannot be mistaken for ours.
    pending_calls: Mutex<HashMap<(String, i64), PendingCall>>,
    listeners: Mutex<Listeners>,
    pub watchdog: Watchdog,
    /// This is cancelled when the pipe closes.
    pub closed: CancellationToken,
}

struct PendingCall {
    response: oneshot::Sender<Vec<u8>>,
    /// For the session that the call opens. It is registered as the response is read, because the
    /// very next message may be for that session.
    listener: Option<Arc<Listener>>,
}

#[derive(Deserialize)]
struct Response<T> {
    result: Option<T>,
    error: Option<Failure>,
}

#[derive(Deserialize)]
struct Failure {
    #[serde(default)]
    code: i64,
    message: String,
}

/// One CDP session: the browser, a page or a frame.
#[derive(Clone)]
pub struct Target {
    pub cdp: Arc<Cdp>,
    /// It is empty for the pipe's own session on the browser.
    pub session_id: String,
}

impl Cdp {
    pub fn new(pipe: UnixStream) -> Arc<Self> {
        let (reader, writer) = pipe.into_split();
        let (outbox, write_messages) = Outbox::new(writer);
        let cdp = Arc::new(Self {
            outbox,
            next_id: AtomicU32::new(1),
            pending_calls: Mutex::default(),
            listeners: Mutex::default(),
            watchdog: Watchdog::default(),
            closed: CancellationToken::new(),
        });
        let connection = Arc::clone(&cdp);
        tokio::spawn(async move {
            tokio::select! {
                () = connection.read_messages(reader) => (),
                _ = write_messages => (),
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
    /// Its events leave out the console's.
    pub async fn attach(self: &Arc<Self>, target_id: Option<&str>) -> Result<(Target, Events)> {
        self.attach_for(Owner::Doorward, target_id).await
    }

    async fn attach_for(
        self: &Arc<Self>,
        owner: Owner,
        target_id: Option<&str>,
    ) -> Result<(Target, Events)> {
        let (method, params) = match target_id {
            Some(id) => ("Target.attachToTarget", json!({ "targetId": id, "flatten": true })),
            None => ("Target.attachToBrowserTarget", json!({})),
        };
        let (listener, events) = Listener::new(owner);
        let response = self.browser().exchange(method, params, Some(listener)).await?;
        let attached: Value = result_of(&response)?;
        Ok((self.target(str_of(&attached["sessionId"])), events))
    }

    /// Whether `session` is `root`, or was attached through it.
    pub fn is_within(&self, root: &str, session: &str) -> bool {
        let listeners = self.listeners.lock();
        listeners
            .get(root)
            .zip(listeners.get(session))
            .is_some_and(|(root, session)| Arc::ptr_eq(root, session))
    }

    /// Waits while Chromium is behind with its reading. `message` is not needed for that long.
    pub fn send<'a>(&'a self, message: &Value) -> impl Future<Output = Result<()>> + use<'a> {
        let bytes = serde_json::to_vec(message);
        async { self.outbox.send(bytes?).await }
    }
}

impl Target {
    pub async fn call(&self, method: &str, params: Value) -> Result<Value> {
        let response = self.exchange(method, params, None).await?;
        parse_response(response, |response| {
            if !json::fits_in_memory(response) {
                return Err(CdpError::ResponseTooComplex.into());
            }
            result_of(response)
        })
        .await
    }

    /// Parses the result straight into `T`. That takes far less memory than a [`Value`], so only
    /// the response's length is limited.
    pub async fn call_as<T: DeserializeOwned + Send + 'static>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<T> {
        parse_response(self.exchange(method, params, None).await?, result_of).await
    }

    /// Waits for the response, but ignores it and any error.
    pub async fn call_and_ignore(&self, method: &str, params: Value) {
        let _ = self.exchange(method, params, None).await;
    }

    pub async fn detach(&self) {
        self.cdp
            .browser()
            .call_and_ignore("Target.detachFromTarget", json!({ "sessionId": self.session_id }))
            .await;
    }

    async fn exchange(
        &self,
        method: &str,
        params: Value,
        listener: Option<Arc<Listener>>,
    ) -> Result<Vec<u8>> {
        let cdp = &self.cdp;
        let id = i64::from(cdp.next_id.fetch_add(1, Ordering::Relaxed) % i32::MAX.unsigned_abs());
        let mut message = json!({ "id": id, "method": method });
        message["params"] = params;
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
        tokio::time::timeout(CALL_TIMEOUT, cdp.closed.run_until_cancelled(exchange))
            .await
            .map_err(|_| CdpError::Timeout)?
            .flatten()
            .ok_or_else(|| CdpError::Disconnected.into())
    }
}

async fn parse_response<T: Send + 'static>(
    response: Vec<u8>,
    parse: fn(&[u8]) -> Result<T>,
) -> Result<T> {
    if response.len() <= MAX_INLINE_PARSE_BYTES {
        return parse(&response);
    }
    spawn_blocking(move || parse(&response)).await.map_err(Error::internal)?
}

fn result_of<T: DeserializeOwned>(response: &[u8]) -> Result<T> {
    let Response { result, error } =
        json::parse_lossy(response).ok_or(CdpError::ResponseTooComplex)?;
    match error {
        Some(Failure { code: dispatch::RESPONSE_TOO_LARGE, .. }) => {
            Err(CdpError::ResponseTooLarge { max_mib: MAX_MESSAGE_BYTES >> 20 }.into())
        }
        Some(Failure { message: cause, .. }) => Err(CdpError::CommandFailed { cause }.into()),
        None => result.ok_or_else(|| Error::internal("a CDP response has no result")),
    }
}
