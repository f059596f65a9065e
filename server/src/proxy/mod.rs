//! The built-in reverse proxy. Bodies stream both ways.

mod dial;
pub(crate) mod headers;
mod lease;
mod letter_case;
mod pool;
mod service_worker;
mod upgrade;
mod upstream;

use std::{
    error::Error as StdError,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use axum::{
    body::{Body, HttpBody},
    response::Response,
};
use http::{Request, StatusCode, Version, header::CONTENT_TYPE};
use http_body_util::BodyExt;
use hyper::{body::Incoming, upgrade::OnUpgrade};
use hyper_util::rt::TokioIo;
use identity::{Error, ErrorCode, Result};
use tokio_util::sync::CancellationToken;

use crate::{
    edge::{Arrival, Server},
    gate::{Admission, App},
};
use lease::{Lease, Leased, UNWATCHED};
use tokio::time::timeout;
pub use upgrade::{asks_to_upgrade, has_forbidden_upgrade};
pub use upstream::Upstream;

/// An answer of this size is over too soon to be worth watching.
const SMALL_BODY: u64 = 64 * 1024;

pub async fn forward(
    server: &Arc<Server>,
    arrival: &Arrival,
    admission: Admission,
    mut request: Request<Body>,
) -> Result<Response> {
    let Admission { app, grant, is_preflight } = admission;
    arrival.charge_to(grant.as_deref());
    let client_upgrade =
        asks_to_upgrade(request.headers()).then(|| hyper::upgrade::on(&mut request));
    headers::for_upstream(&mut request, arrival, &app, grant.as_deref());
    let is_worker = service_worker::is_requested(request.headers());
    if is_worker {
        service_worker::ask_for_source(request.headers_mut());
    }
    *request.version_mut() = Version::HTTP_11;
    // HTTP/2 and the absolute form name the host in the target too; an app expects the path alone.
    let target = std::mem::take(request.uri_mut()).into_parts().path_and_query;
    *request.uri_mut() =
        target.ok_or_else(|| ErrorCode::Invalid.because("The request has no path."))?.into();
    let (method, uri, is_upgrade) =
        (request.method().clone(), request.uri().clone(), client_upgrade.is_some());
    let is_guarded = grant.is_some();
    let lease = Lease {
        server: Arc::clone(server),
        grant,
        host: arrival.host.clone(),
        method,
        uri,
        is_upgrade,
        is_preflight,
    };

    let mut response = exchange(&lease, arrival, &app, request).await?;
    let is_switch = response.status() == StatusCode::SWITCHING_PROTOCOLS;
    if is_switch && has_forbidden_upgrade(response.headers()) {
        return Err(ErrorCode::BadGateway
            .because("The app switched to HTTP/2, or to a protocol whose name cannot be read."));
    }
    headers::for_client(response.headers_mut(), &app, is_switch, is_guarded);
    let finish =
        |response| if is_worker { service_worker::with_prelude(response) } else { response };
    *response.version_mut() = Version::HTTP_11;
    if response.body().size_hint().upper().is_some_and(|size| size <= SMALL_BODY) && !is_switch {
        return Ok(finish(response.map(Body::new)));
    }

    // A download may finish during shutdown, but these would never end by themselves.
    let is_endless = is_switch
        || response
            .headers()
            .get(CONTENT_TYPE)
            .is_some_and(|kind| kind.as_bytes().starts_with(b"text/event-stream"));
    let closing = arrival.slot.as_ref().map_or(&server.stopping, |slot| slot.closing());
    let stopping = if is_endless { closing.child_token() } else { CancellationToken::new() };

    let end = async move { stopping.run_until_cancelled(lease.lost()).await.unwrap_or(()) };
    if !is_switch {
        return Ok(finish(response.map(|body| Body::new(Leased { body, end: Box::pin(end) }))));
    }
    let client = client_upgrade.ok_or_else(|| {
        ErrorCode::BadGateway.because("The app switched protocols without being asked to.")
    })?;
    let tunnel = tunnel(client, hyper::upgrade::on(&mut response));
    server.tasks.spawn(async {
        tokio::select! { () = tunnel => (), () = end => () }
    });
    Ok(response.map(Body::new))
}

/// Sends the request and waits for the head of the answer. An upload that moves is never timed out.
async fn exchange(
    lease: &Lease,
    arrival: &Arrival,
    app: &App,
    mut request: Request<Body>,
) -> Result<Response<Incoming>> {
    let upstream = app.upstream.as_ref().ok_or_else(|| {
        ErrorCode::BadGateway
            .because(format!("{} has no upstream in Doorward's settings.", app.name))
    })?;
    let id = arrival.request_id();
    let mut has_moved = None;
    if !request.body().is_end_stream() {
        let has_moved = Arc::clone(has_moved.insert(Arc::new(AtomicBool::new(false))));
        request = request.map(|body| {
            Body::new(body.inspect_frame(move |_| has_moved.store(true, Ordering::Relaxed)))
        });
    }
    let mut answer = pin!(upstream.pool.send(request));
    let result = match timeout(UNWATCHED, &mut answer).await {
        Ok(result) => result,
        // Boxed, as every request would otherwise carry the room for this.
        Err(_) => Box::pin(async {
            tokio::select! {
                result = &mut answer => Ok(result),
                () = lease.clone().lost() => Err(Error::signed_out()),
                () = stalled(lease.server.upstream_timeout, has_moved.as_deref()) => {
                    tracing::warn!(id, app = app.name, %upstream, "the upstream sent no answer in time");
                    Err(too_slow(app))
                }
            }
        })
        .await?,
    };
    result.map_err(|error| {
        let cause = std::iter::successors(Some::<&dyn StdError>(&error), |cause| (*cause).source())
            .last()
            .map(ToString::to_string);
        tracing::warn!(id, app = app.name, %upstream, cause, "the upstream failed");
        not_answering(app)
    })
}

/// Completes when the upload, if there is one, has not moved for a whole `period`.
async fn stalled(period: Duration, has_moved: Option<&AtomicBool>) {
    loop {
        tokio::time::sleep(period).await;
        if !has_moved.is_some_and(|has_moved| has_moved.swap(false, Ordering::Relaxed)) {
            return;
        }
    }
}

fn too_slow(App { name, .. }: &App) -> Error {
    ErrorCode::GatewayTimeout
        .because(format!("The app ({name}) took too long to answer. Try again in a moment."))
}

fn not_answering(App { name, .. }: &App) -> Error {
    ErrorCode::BadGateway.because(format!(
        "Doorward let you in, but the app ({name}) is not answering. \
         It may be down or restarting; the log has the cause."
    ))
}

async fn tunnel(client: OnUpgrade, upstream: OnUpgrade) {
    if let Ok((client, upstream)) = tokio::try_join!(client, upstream) {
        let _ =
            tokio::io::copy_bidirectional(&mut TokioIo::new(client), &mut TokioIo::new(upstream))
                .await;
    }
}
