//! The entry point of every request. Dispatches to forward auth, the own routes or the proxy.

use std::sync::Arc;

use axum::{body::Body, response::Response};
use http::{HeaderValue, Request, header::STRICT_TRANSPORT_SECURITY};
use tower::ServiceExt;
use tracing::{Level, Span};

use super::Server;
use crate::{
    forward_auth::{self, ProxyKind},
    logging,
    metrics::Route,
    request::{Peer, RequestInfo, X_REQUEST_ID, connection_limit::ConnectionSlot},
};

impl Server {
    /// Handles a request that did not come through the listener, so no connection is counted.
    pub async fn handle(&self, peer: Peer, request: Request<Body>) -> Response {
        self.dispatch(None, peer, request).await
    }

    pub(super) async fn dispatch(
        &self,
        slot: Option<Arc<ConnectionSlot>>,
        peer: Peer,
        mut request: Request<Body>,
    ) -> Response {
        let info = RequestInfo { slot, ..RequestInfo::new(peer, &request, &self.forwarding) };
        let request_id = info.id.clone();

        let mut is_https = peer.is_tls;
        let span = tracing::enabled!(Level::DEBUG).then(|| log_request(&info, &request));
        let (route, mut response) = if let Some(kind) = ProxyKind::of(request.uri().path()) {
            info.charge_to_proxy();
            (
                Route::Check,
                forward_auth::check(kind, &self.access, &info, &request.into_parts().0).await,
            )
        } else if urls::is_under_root(request.uri().path()) && !self.is_for_app_host(&info) {
            is_https |= self.site.cookies.secure;
            info.charge_to(None);
            request.extensions_mut().insert(info);
            let Ok(response) = Box::pin(self.router.clone().oneshot(request)).await;
            (Route::Own, response)
        } else {
            (Route::Proxy, self.proxy.handle(&self.access, &info, request).await)
        };
        self.access.metrics.count_request(route, response.status());
        if let Some(span) = span {
            span.in_scope(|| tracing::debug!(status = response.status().as_u16(), "answered"));
        }
        response.headers_mut().entry(X_REQUEST_ID).or_insert(request_id);
        if is_https && self.sends_hsts {
            response
                .headers_mut()
                .entry(STRICT_TRANSPORT_SECURITY)
                .or_insert(HeaderValue::from_static("max-age=31536000"));
        }
        response
    }

    /// On an app's host, `access` answers the paths under `/_door/`, and the router does not.
    fn is_for_app_host(&self, info: &RequestInfo) -> bool {
        info.host.as_ref().is_some_and(|host| {
            !host.matches_url(self.site.url()) && self.site.apps.find(&host.name).is_some()
        })
    }
}

fn log_request(info: &RequestInfo, request: &Request<Body>) -> Span {
    let (method, target) = (request.method().as_str(), logging::redact_target(request.uri()));
    let span = tracing::debug_span!(
        "request",
        id = info.request_id(),
        client = %info.client,
        method,
        target
    );
    span.in_scope(|| {
        tracing::trace!(headers = logging::redact_headers(request.headers()), "received");
    });
    span
}
