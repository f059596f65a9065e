//! The queue from Chromium's pipe to whoever listens to a session: Doorward itself, or a relayed
//! client. It holds messages as text, and counts their bytes.

use std::{
    collections::HashMap,
    mem,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use serde_json::Value;
use tokio::{
    sync::{Notify, mpsc},
    time::timeout,
};
use tokio_util::sync::CancellationToken;

use super::{Cdp, json};

/// What all the listeners of one browser may have waiting, together.
pub const MAX_BACKLOG_BYTES: usize = 48 << 20;
/// A listener with less than this waiting is keeping up.
const SMALL_BACKLOG_BYTES: usize = 256 << 10;
/// What a place in the queue costs, besides the message.
const OVERHEAD_BYTES: usize = 64;
/// How long the pipe waits for one of Doorward's own listeners to take a message.
const OWN_LISTENER_TIMEOUT: Duration = Duration::from_secs(5);

/// By session. A session that was attached through another shares its listener.
pub(super) type Listeners = HashMap<String, Arc<Listener>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Doorward,
    Client,
}

pub(super) struct Listener {
    pub owner: Owner,
    messages: mpsc::UnboundedSender<Vec<u8>>,
    backlog: Arc<Backlog>,
}

/// The messages of a session, and of all that are attached through it.
pub struct Events {
    messages: mpsc::UnboundedReceiver<Vec<u8>>,
    backlog: Arc<Backlog>,
    /// The last message counts until the next is asked for, as it may still be on its way out.
    bytes_in_hand: usize,
}

#[derive(Default)]
struct Backlog {
    bytes: AtomicUsize,
    shrank: Notify,
    /// Cancelled if the listener ends while it is behind.
    abandoned: CancellationToken,
}

impl Listener {
    pub fn new(owner: Owner) -> (Arc<Self>, Events) {
        let ((sender, messages), backlog) = (mpsc::unbounded_channel(), Arc::default());
        let listener = Self { owner, messages: sender, backlog: Arc::clone(&backlog) };
        (Arc::new(listener), Events { messages, backlog, bytes_in_hand: 0 })
    }

    /// Returns false if nobody listens any more.
    pub fn push(&self, message: Vec<u8>) -> bool {
        self.backlog.bytes.fetch_add(message.len() + OVERHEAD_BYTES, Ordering::Relaxed);
        self.messages.send(message).is_ok()
    }

    pub fn is_behind(&self) -> bool {
        self.backlog_bytes() > SMALL_BACKLOG_BYTES
    }

    fn backlog_bytes(&self) -> usize {
        if self.messages.is_closed() { 0 } else { self.backlog.bytes.load(Ordering::Relaxed) }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if self.is_behind() {
            self.backlog.abandoned.cancel();
        }
    }
}

impl Events {
    /// The next message, or `None` once the session has ended.
    pub async fn recv(&mut self) -> Option<Value> {
        loop {
            if let Some(message) = json::parse_value(&self.recv_text().await?) {
                return Some(message);
            }
        }
    }

    /// As [`Self::recv`], without parsing.
    pub(super) async fn recv_text(&mut self) -> Option<Vec<u8>> {
        self.backlog.bytes.fetch_sub(mem::take(&mut self.bytes_in_hand), Ordering::Relaxed);
        self.backlog.shrank.notify_one();
        let message = self.messages.recv().await?;
        self.bytes_in_hand = message.len() + OVERHEAD_BYTES;
        Some(message)
    }

    /// Completes if the session ends with much still unread. Dropping `self` then frees that.
    pub(super) fn abandoned(&self) -> impl Future<Output = ()> + use<> {
        self.backlog.abandoned.clone().cancelled_owned()
    }
}

impl Cdp {
    /// Brings the backlog within its limit, at the cost of the listener that is furthest behind.
    /// A client is dropped at once, so that it cannot hold up the browser's other users.
    pub(super) async fn limit_backlog(&self) {
        while let Some(slowest) = self.slowest_over_limit() {
            let is_catching_up = slowest.owner == Owner::Doorward
                && timeout(OWN_LISTENER_TIMEOUT, slowest.backlog.shrank.notified()).await.is_ok();
            if !is_catching_up {
                tracing::warn!("a CDP client or listener fell too far behind, and was dropped");
                self.remove_listener(&slowest);
            }
        }
    }

    pub(super) fn remove_listener(&self, listener: &Arc<Listener>) {
        self.listeners.lock().retain(|_, other| !Arc::ptr_eq(other, listener));
    }

    pub(super) fn slowest_over_limit(&self) -> Option<Arc<Listener>> {
        let listeners = self.listeners.lock();
        let mut distinct: Vec<_> = listeners.values().collect();
        distinct.sort_unstable_by_key(|listener| Arc::as_ptr(listener));
        distinct.dedup_by_key(|listener| Arc::as_ptr(listener));
        let total: usize = distinct.iter().map(|listener| listener.backlog_bytes()).sum();
        let slowest = distinct.into_iter().max_by_key(|listener| listener.backlog_bytes());
        slowest.filter(|_| total > MAX_BACKLOG_BYTES).cloned()
    }
}
