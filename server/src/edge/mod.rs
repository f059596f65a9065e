//! Where every request enters: it gets an id and a client address, and is sent on its way.

mod arrival;
mod connections;
pub(crate) mod forwarding;
mod listener;
mod socket;
mod streams;

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result};
use app::web::{Cookies, Site};
use axum::{Router, body::Body, response::Response};
use http::{HeaderValue, Request, header::STRICT_TRANSPORT_SECURITY};
use identity::Clock;
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tower::ServiceExt;
use tracing::{Level, Span};

use crate::{
    door::{self, Door},
    gate::{self, Directory, PublicPath, check::Dialect},
    limits::Limits,
    logging::{self, LogTap},
    metrics::{Metrics, Route},
    provider,
    settings::Settings,
    tls::{Certificate, CertificateSource},
};
pub use arrival::{Arrival, Host, Peer, X_REQUEST_ID, only_value};
pub use connections::{ConnectionLimits, Connections, Party, Slot};
pub use forwarding::Forwarding;

pub struct Server {
    pub site: Arc<Site>,
    /// Cancelling it stops the server, gracefully.
    pub stopping: CancellationToken,
    pub(crate) directory: Arc<Directory>,
    pub(crate) upstream_timeout: Duration,
    /// Connections and tunnels, which shutdown waits for.
    pub(crate) tasks: TaskTracker,
    pub(crate) certificate: Option<Arc<Certificate>>,
    /// Not with a self-signed certificate, where it would forbid the exception that a trial needs.
    sends_hsts: bool,
    pub(crate) door: Arc<Door>,
    router: Router,
    forwarding: Forwarding,
    header_timeout: Duration,
    preserve_header_case: bool,
    send_timeout: Duration,
}

impl Server {
    pub async fn new(
        settings: &Settings,
        clock: Arc<dyn Clock>,
        logs: Arc<LogTap>,
    ) -> Result<Arc<Self>> {
        let identity = Arc::new(settings.open(Arc::clone(&clock)).await?);
        identity.vault().open(settings.key.clone()).await?;
        let admin = settings.admin.as_ref().map(|(user, password)| (user.as_str(), password));
        identity
            .accounts()
            .apply_admin_settings(admin)
            .await
            .context("cannot set up admin_user")?;
        identity.save_url().await?;

        browser::chromium::remove_stale_workspaces(&settings.data_dir);
        let browsers = match settings.browser.clone() {
            Some(settings) => Some(browser::Browsers::new(Arc::clone(&identity), settings).await?),
            None => None,
        };
        let directory = Arc::new(Directory::new(&settings.policy.url));
        let site = Arc::new(Site {
            cookies: Cookies {
                secure: settings.policy.url.scheme() == "https",
                same_site: settings.cookie_samesite,
            },
            apps: Arc::clone(&directory) as _,
            providers: Arc::new(provider::Clients::new(&identity, &settings.provider_clients)?),
            assets: door::assets::LINKED,
            browsers,
            has_environment_admin: admin.is_some(),
            identity,
        });
        let door = Arc::new(Door {
            site: Arc::clone(&site),
            limits: Limits::new(settings.limits, settings.policy.limit_auth, &clock),
            stopping: CancellationToken::new(),
            started_at: clock.now(),
            metrics: Metrics::default(),
            logs,
        });
        let server = Arc::new(Self {
            certificate: settings
                .tls
                .as_ref()
                .map(|source| Certificate::open(source, settings).map(Arc::new))
                .transpose()?,
            sends_hsts: settings.tls != Some(CertificateSource::SelfSigned),
            router: door::router(&door, &settings.cors_origins)?,
            stopping: door.stopping.clone(),
            door,
            tasks: TaskTracker::new(),
            forwarding: settings.forwarding.clone(),
            upstream_timeout: settings.upstream_timeout,
            header_timeout: settings.header_timeout,
            preserve_header_case: settings.preserve_header_case,
            send_timeout: settings.send_timeout,
            directory,
            site,
        });
        server.apply(settings);
        Ok(server)
    }

    /// Takes on the settings that can change while it runs.
    pub fn apply(&self, settings: &Settings) {
        for app in &settings.apps {
            for warning in app.public.iter().filter_map(PublicPath::warning) {
                tracing::warn!(app = app.name, "{warning}; {}", PublicPath::MEND);
            }
        }
        self.directory.replace(&settings.apps);
        self.site
            .identity
            .set_strictest_requirement(settings.apps.iter().filter_map(|app| app.require).max());
    }

    pub async fn handle(self: &Arc<Self>, peer: Peer, request: Request<Body>) -> Response {
        self.handle_on(None, peer, request).await
    }

    async fn handle_on(
        self: &Arc<Self>,
        slot: Option<Arc<Slot>>,
        peer: Peer,
        mut request: Request<Body>,
    ) -> Response {
        let arrival = Arrival { slot, ..Arrival::new(peer, &request, &self.forwarding) };
        let request_id = arrival.id.clone();

        let mut is_https = peer.is_tls;
        let logged = tracing::enabled!(Level::DEBUG).then(|| log_request(&arrival, &request));
        let (route, mut response) = if let Some(dialect) = Dialect::of(request.uri().path()) {
            arrival.charge_to_proxy();
            (Route::Check, dialect.check(self, &arrival, &request.into_parts().0).await)
        } else if door::owns(request.uri().path()) && !self.is_for_other_host(&arrival) {
            is_https |= self.site.cookies.secure;
            arrival.charge_to(None);
            request.extensions_mut().insert(arrival);
            let Ok(response) = Box::pin(self.router.clone().oneshot(request)).await;
            (Route::Own, response)
        } else {
            (Route::Proxy, gate::guard(self, &arrival, request).await)
        };
        self.door.metrics.count_request(route, response.status());
        if let Some(span) = logged {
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

    /// On an app's host the gate answers under `/_door/` too.
    fn is_for_other_host(&self, arrival: &Arrival) -> bool {
        arrival.host.as_ref().is_some_and(|host| {
            !host.is_of(self.site.url()) && self.directory.find(&host.name).is_some()
        })
    }
}

fn log_request(arrival: &Arrival, request: &Request<Body>) -> Span {
    let (method, target) = (request.method().as_str(), logging::target(request.uri()));
    let span = tracing::debug_span!("request", id = arrival.request_id(), client = %arrival.client, method, target);
    span.in_scope(|| tracing::trace!(headers = logging::headers(request.headers()), "received"));
    span
}
