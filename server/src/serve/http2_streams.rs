//! Counts and times out HTTP/2 streams like connections, since each can hold one to an app.

use std::{
    future::pending,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use axum::body::{Body, Bytes, HttpBody};
use hyper::{
    body::{Frame, SizeHint},
    rt::Executor,
};
use parking_lot::Mutex;
use tokio::time::{Instant, sleep_until};

use crate::request::connection_limit::ConnectionSlot;

tokio::task_local! {
    static CURRENT: Arc<Stream>;
}

/// Runs each stream as a task that can be ended from outside. The response body cannot end it,
/// because hyper does not poll the body while the client's flow-control window is closed.
#[derive(Clone)]
pub struct StreamExecutor {
    pub connection: Arc<ConnectionSlot>,
    pub send_timeout: Duration,
}

impl<F: Future<Output = ()> + Send + 'static> Executor<F> for StreamExecutor {
    fn execute(&self, task: F) {
        let send_timeout = self.send_timeout;
        let stream = Arc::new(Stream {
            slot: self.connection.open_stream(),
            sending_since: Mutex::default(),
        });
        let task = CURRENT.scope(Arc::clone(&stream), Box::pin(task));
        tokio::spawn(async move {
            tokio::select! {
                biased;
                () = task => (),
                () = stream.evicted() => (),
                () = stream.stalled(send_timeout) => (),
            }
        });
    }
}

pub struct Stream {
    pub slot: Arc<ConnectionSlot>,
    /// When the body gave hyper its last frame. It is `None` while hyper waits for the next.
    sending_since: Mutex<Option<Instant>>,
}

impl Stream {
    /// The stream whose task this is. Panics outside a task of [`StreamExecutor`].
    pub fn current() -> Arc<Self> {
        CURRENT.get()
    }

    pub fn with_send_timeout(self: Arc<Self>, body: Body) -> SendTimeoutBody {
        SendTimeoutBody { body, stream: self }
    }

    async fn evicted(&self) {
        self.slot.closing().cancelled().await;
        if !self.slot.is_evicted() {
            // A shutdown lets the stream finish.
            pending::<()>().await;
        }
    }

    async fn stalled(&self, send_timeout: Duration) {
        loop {
            let now = Instant::now();
            let deadline = self.sending_since.lock().unwrap_or(now) + send_timeout;
            if deadline <= now {
                return;
            }
            sleep_until(deadline).await;
        }
    }
}

/// A response body that records when it yields a frame, so that a stalled client is noticed.
pub struct SendTimeoutBody {
    body: Body,
    stream: Arc<Stream>,
}

impl HttpBody for SendTimeoutBody {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Self::Error>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        *self.stream.sending_since.lock() = frame.is_ready().then(Instant::now);
        frame
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
