//! What stays open is allowed only for as long as its request would be.

use std::{
    io,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use axum::body::{Bytes, HttpBody};
use futures_util::future::BoxFuture;
use http::{Method, Uri};
use hyper::body::{Frame, Incoming, SizeHint};
use identity::Grant;

use crate::{
    edge::{Host, Server},
    gate::{Decision, Question, decide},
};

/// Most answers are over before it is worth asking the database about them.
pub const UNWATCHED: Duration = Duration::from_millis(250);

#[derive(Clone)]
pub struct Lease {
    pub server: Arc<Server>,
    pub grant: Option<Arc<Grant>>,
    pub host: Option<Host>,
    pub method: Method,
    pub uri: Uri,
    pub is_upgrade: bool,
    pub is_preflight: bool,
}

impl Lease {
    /// Completes when the credential ends, or the rules no longer allow the request.
    pub async fn lost(self) {
        let mut replacements = self.server.directory.replacements();
        tokio::time::sleep(UNWATCHED).await;
        loop {
            let watch = async {
                match &self.grant {
                    Some(grant) => {
                        self.server
                            .site
                            .identity
                            .grants()
                            .wait_until_revoked(grant, |current| self.is_allowed(Some(current)))
                            .await;
                    }
                    None if self.is_allowed(None) => std::future::pending().await,
                    None => (),
                }
            };
            tokio::select! {
                () = watch => return,
                _ = replacements.changed() => (),
            }
        }
    }

    fn is_allowed(&self, grant: Option<&Grant>) -> bool {
        let question = Question {
            method: &self.method,
            is_upgrade: self.is_upgrade,
            is_preflight: self.is_preflight,
            ..Question::page(self.uri.path())
        };
        let app = self.host.as_ref().and_then(|host| self.server.directory.find(&host.name));
        app.is_some_and(|app| {
            matches!(
                decide(&question, grant, &app),
                Decision::Allow | Decision::Public | Decision::Preflight
            )
        })
    }
}

/// A body that is cut when `end` completes. It fails rather than ends, so that half a download
/// does not pass for a whole one.
pub struct Leased {
    pub body: Incoming,
    pub end: BoxFuture<'static, ()>,
}

impl HttpBody for Leased {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        if self.end.as_mut().poll(context).is_ready() {
            self.end = Box::pin(async {});
            return Poll::Ready(Some(Err(io::ErrorKind::ConnectionAborted.into())));
        }
        Pin::new(&mut self.body).poll_frame(context).map_err(io::Error::other)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
