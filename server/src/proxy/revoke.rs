//! Cuts a long-lived request when its credential is revoked, or the app's rules change against it.

use std::{
    io,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use app::web::Site;
use axum::body::{Bytes, HttpBody};
use futures_util::future::BoxFuture;
use gate::{Decision, Host, RequestFacts, decide};
use http::{Method, Uri};
use hyper::body::{Frame, Incoming, SizeHint};
use identity::Grant;
use tokio::sync::watch;

/// A request is watched only after this long. Most are over by then, and cost no database query.
pub const RECHECK_DELAY: Duration = Duration::from_millis(250);

/// What it takes to decide again on a request that has gone to its app.
#[derive(Clone)]
pub struct OpenRequest {
    pub grant: Option<Arc<Grant>>,
    pub method: Method,
    pub uri: Uri,
    pub is_upgrade: bool,
    pub is_preflight: bool,
}

pub struct RevocationWatch {
    pub request: OpenRequest,
    pub host: Option<Host>,
    pub site: Arc<Site>,
    pub apps_changed: watch::Receiver<()>,
}

impl RevocationWatch {
    /// Completes when the credential ends, or the rules no longer allow the request.
    pub async fn revoked(self) {
        let Self { request, host, site, mut apps_changed } = self;
        let is_allowed = |grant: Option<&Grant>| {
            let app = host.as_ref().and_then(|host| site.apps.find(&host.name));
            app.is_some_and(|app| {
                matches!(
                    decide(&request.facts(), grant, &app),
                    Decision::Allow | Decision::Public | Decision::Preflight
                )
            })
        };
        tokio::time::sleep(RECHECK_DELAY).await;
        loop {
            let refused = async {
                match &request.grant {
                    Some(grant) => {
                        site.identity
                            .grants()
                            .wait_until_revoked(grant, |current| is_allowed(Some(current)))
                            .await;
                    }
                    None if is_allowed(None) => std::future::pending().await,
                    None => (),
                }
            };
            tokio::select! {
                () = refused => return,
                Ok(()) = apps_changed.changed() => (),
            }
        }
    }
}

impl OpenRequest {
    fn facts(&self) -> RequestFacts<'_> {
        RequestFacts {
            method: &self.method,
            is_upgrade: self.is_upgrade,
            is_preflight: self.is_preflight,
            ..RequestFacts::page(self.uri.path())
        }
    }
}

/// A body that is cut when `abort` completes. It fails rather than ends, so that the client does
/// not take half a download for a whole one.
pub struct AbortableBody {
    pub body: Incoming,
    pub abort: BoxFuture<'static, ()>,
}

impl HttpBody for AbortableBody {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        if self.abort.as_mut().poll(context).is_ready() {
            self.abort = Box::pin(async {});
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
