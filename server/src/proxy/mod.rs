//! The built-in reverse proxy. Bodies stream both ways.

mod dial;
mod error;
mod header_case;
mod headers;
mod pool;
mod pools;
mod revoke;
mod service_worker;

use std::{
    error::Error as StdError,
    io,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use app::web::Site;
use axum::{
    body::{Body, HttpBody},
    response::Response,
};
use gate::App;
use http::{Request, StatusCode, Version, header::CONTENT_TYPE};
use http_body_util::BodyExt;
use hyper::{body::Incoming, upgrade::OnUpgrade};
use hyper_util::rt::TokioIo;
use identity::{Error, Result};
use tokio::{sync::watch, time::timeout};
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use crate::{
    access::{AccessState, AllowedRequest, GateRequest, preflight},
    request::{
        RequestInfo, error_response,
        upgrade::{asks_to_upgrade, has_forbidden_upgrade},
    },
};
pub use dial::probe;
use error::ProxyError;
use pools::Pools;
use revoke::{AbortableBody, OpenRequest, RECHECK_DELAY, RevocationWatch};

/// A response up to this size is over too soon to be worth watching for a revocation.
const SMALL_BODY_BYTES: u64 = 64 * 1024;

pub struct Proxy {
    site: Arc<Site>,
    upstream_timeout: Duration,
    stopping: CancellationToken,
    /// Tunnels run here, so that a shutdown waits for them.
    tasks: TaskTracker,
    pools: Pools,
    apps_changed: watch::Sender<()>,
}

impl Proxy {
    pub fn new(
        site: Arc<Site>,
        upstream_timeout: Duration,
        stopping: CancellationToken,
        tasks: TaskTracker,
    ) -> Self {
        let (pools, apps_changed) = (Pools::default(), watch::Sender::new(()));
        Self { site, upstream_timeout, stopping, tasks, pools, apps_changed }
    }

    /// Renews the pools and rechecks every open request. The registry must already hold `apps`.
    pub fn reload(&self, apps: &[App]) {
        self.pools.replace(apps);
        self.apps_changed.send_replace(());
    }

    /// Authorizes a request, and forwards it to its app if it is allowed.
    pub async fn handle(
        &self,
        state: &AccessState,
        info: &RequestInfo,
        request: Request<Body>,
    ) -> Response {
        let (parts, body) = request.into_parts();
        let gate_request = GateRequest {
            state,
            info,
            headers: &parts.headers,
            method: &parts.method,
            host: info.host.as_ref(),
            target: parts.uri.path_and_query().map_or("/", |target| target.as_str()),
            is_upgrade: asks_to_upgrade(&parts.headers),
            has_body: !body.is_end_stream() && body.size_hint().exact() != Some(0),
            is_proxied_here: true,
        };
        let wants_html = gate_request.wants_html();
        let allowed = match gate_request.authorize().await {
            Ok(allowed) => allowed,
            Err(refusal) => {
                info.charge_to(None);
                return refusal;
            }
        };
        let is_preflight = allowed.is_preflight;
        match self.forward(info, allowed, Request::from_parts(parts, body)).await {
            Ok(response) if is_preflight => preflight::headers_only(&response),
            Ok(response) => response,
            Err(error) => error_response::render(&self.site, info, wants_html, &error),
        }
    }

    async fn forward(
        &self,
        info: &RequestInfo,
        allowed: AllowedRequest,
        mut request: Request<Body>,
    ) -> Result<Response> {
        let AllowedRequest { app, grant, method, is_preflight } = allowed;
        info.charge_to(grant.as_deref());
        let client_upgrade =
            asks_to_upgrade(request.headers()).then(|| hyper::upgrade::on(&mut request));
        headers::for_upstream(&mut request, info, &app, grant.as_deref());
        let is_worker = service_worker::is_requested(request.headers());
        if is_worker {
            service_worker::ask_for_source(request.headers_mut());
        }
        *request.version_mut() = Version::HTTP_11;
        // HTTP/2 and the absolute form name the host in the target too; an app expects the path alone.
        let target = std::mem::take(request.uri_mut()).into_parts().path_and_query;
        *request.uri_mut() = target.ok_or(ProxyError::NoPath)?.into();
        let open = OpenRequest {
            grant,
            method,
            uri: request.uri().clone(),
            is_upgrade: client_upgrade.is_some(),
            is_preflight,
        };

        let mut response = self.send(&open, info, &app, request).await?;
        let is_switch = response.status() == StatusCode::SWITCHING_PROTOCOLS;
        if is_switch && has_forbidden_upgrade(response.headers()) {
            return Err(ProxyError::ForbiddenUpgrade.into());
        }
        headers::for_client(response.headers_mut(), &app, is_switch, open.grant.is_some());
        let finish =
            |response| if is_worker { service_worker::with_prelude(response) } else { response };
        *response.version_mut() = Version::HTTP_11;
        if response.body().size_hint().upper().is_some_and(|size| size <= SMALL_BODY_BYTES)
            && !is_switch
        {
            return Ok(finish(response.map(Body::new)));
        }

        // A shutdown lets a download finish, but cuts these, which would never end by themselves.
        let is_endless = is_switch
            || response
                .headers()
                .get(CONTENT_TYPE)
                .is_some_and(|kind| kind.as_bytes().starts_with(b"text/event-stream"));
        let closing = info.slot.as_ref().map_or(&self.stopping, |slot| slot.closing());
        let stopping = if is_endless { closing.child_token() } else { CancellationToken::new() };

        let watch = self.watch(open, info);
        let abort =
            async move { stopping.run_until_cancelled(watch.revoked()).await.unwrap_or(()) };
        if !is_switch {
            let abort = Box::pin(abort);
            return Ok(finish(response.map(|body| Body::new(AbortableBody { body, abort }))));
        }
        let client = client_upgrade.ok_or(ProxyError::UnrequestedUpgrade)?;
        let tunnel = tunnel(client, hyper::upgrade::on(&mut response));
        self.tasks.spawn(async {
            tokio::select! { () = tunnel => (), () = abort => () }
        });
        Ok(response.map(Body::new))
    }

    /// Sends the request and waits for the response's head. An upload that makes progress never
    /// times out.
    async fn send(
        &self,
        open: &OpenRequest,
        info: &RequestInfo,
        app: &App,
        mut request: Request<Body>,
    ) -> Result<Response<Incoming>> {
        let upstream = app
            .upstream
            .as_ref()
            .ok_or_else(|| ProxyError::NoUpstream { app: app.name.clone() })?;
        let id = info.request_id();
        let report_failure = |error: io::Error| {
            let causes =
                std::iter::successors(Some::<&dyn StdError>(&error), |cause| (*cause).source());
            let cause = causes.last().map(ToString::to_string);
            tracing::warn!(id, app = app.name, %upstream, cause, "the upstream failed");
            Error::from(ProxyError::UpstreamFailed { app: app.name.clone() })
        };
        let pool = self.pools.get(&app.name, upstream).map_err(report_failure)?;
        let mut has_progressed = None;
        if !request.body().is_end_stream() {
            let flag = Arc::clone(has_progressed.insert(Arc::new(AtomicBool::new(false))));
            request = request.map(|body| {
                Body::new(body.inspect_frame(move |_| flag.store(true, Ordering::Relaxed)))
            });
        }
        let mut response = pin!(pool.send(request));
        let result = match timeout(RECHECK_DELAY, &mut response).await {
            Ok(result) => result,
            // Without the box, every request's future would have room for this slow path.
            Err(_) => Box::pin(async {
                tokio::select! {
                    result = &mut response => Ok(result),
                    () = self.watch(open.clone(), info).revoked() => Err(Error::signed_out()),
                    () = stalled(self.upstream_timeout, has_progressed.as_deref()) => {
                        tracing::warn!(id, app = app.name, %upstream, "the upstream sent no answer in time");
                        Err(ProxyError::UpstreamTimeout { app: app.name.clone() }.into())
                    }
                }
            })
            .await?,
        };
        result.map_err(report_failure)
    }

    fn watch(&self, request: OpenRequest, info: &RequestInfo) -> RevocationWatch {
        RevocationWatch {
            request,
            host: info.host.clone(),
            site: Arc::clone(&self.site),
            apps_changed: self.apps_changed.subscribe(),
        }
    }
}

/// Completes when the upload, if there is one, has made no progress for a whole `period`.
async fn stalled(period: Duration, has_progressed: Option<&AtomicBool>) {
    loop {
        tokio::time::sleep(period).await;
        if !has_progressed
            .is_some_and(|has_progressed| has_progressed.swap(false, Ordering::Relaxed))
        {
            return;
        }
    }
}

async fn tunnel(client: OnUpgrade, upstream: OnUpgrade) {
    if let Ok((client, upstream)) = tokio::try_join!(client, upstream) {
        let _ =
            tokio::io::copy_bidirectional(&mut TokioIo::new(client), &mut TokioIo::new(upstream))
                .await;
    }
}
