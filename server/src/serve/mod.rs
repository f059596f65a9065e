//! Builds the server's state, listens, dispatches requests, and runs the background jobs.

mod dispatch;
mod http2_streams;
mod jobs;
mod listener;
pub mod outbox;
mod push_sender;
mod socket;
mod webhook_sender;

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result};
use app::web::{CookiePolicy, Site};
use axum::Router;
use gate::{AppRegistry, PublicPath};
use identity::Clock;
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use crate::{
    access::AccessState,
    federation,
    logging::LogFeed,
    metrics::Metrics,
    proxy::Proxy,
    request::{connection_limit::ConnectionLimiter, rate_limit::RateLimits},
    routes::{self, RouteState},
    settings::{ForwardingSettings, Settings},
    tls::{Certificate, CertificateSource},
};

/// The server's whole state. Lower modules never receive it, only the parts that they need.
pub struct Server {
    pub site: Arc<Site>,
    /// Cancelling it stops the server, gracefully.
    pub stopping: CancellationToken,
    router: Router,
    proxy: Proxy,
    access: AccessState,
    connections: Arc<ConnectionLimiter>,
    /// Connections and tunnels run here, so that a shutdown waits for them.
    tasks: TaskTracker,
    logs: Arc<LogFeed>,
    certificate: Option<Arc<Certificate>>,
    /// This is off with a self-signed certificate: under HSTS a browser allows no exception for it.
    sends_hsts: bool,
    forwarding: ForwardingSettings,
    header_timeout: Duration,
    preserve_header_case: bool,
    send_timeout: Duration,
}

impl Server {
    pub async fn new(
        settings: &Settings,
        clock: Arc<dyn Clock>,
        logs: Arc<LogFeed>,
    ) -> Result<Arc<Self>> {
        let site = Arc::new(open_site(settings, Arc::clone(&clock)).await?);
        let rate_limits =
            Arc::new(RateLimits::new(settings.limits, settings.policy.limit_auth, &clock));
        let connections = ConnectionLimiter::new(settings.limits.connections);
        let metrics = Arc::new(Metrics::default());
        let (stopping, tasks) = (CancellationToken::new(), TaskTracker::new());
        let route_state = Arc::new(RouteState {
            site: Arc::clone(&site),
            rate_limits: Arc::clone(&rate_limits),
            connections: Arc::clone(&connections),
            metrics: Arc::clone(&metrics),
            logs: Arc::clone(&logs),
            stopping: stopping.clone(),
            started_at: clock.now(),
            data_dir: settings.data_dir.clone(),
        });
        let server = Arc::new(Self {
            certificate: settings
                .tls
                .as_ref()
                .map(|source| settings.open_certificate(source).map(Arc::new))
                .transpose()?,
            sends_hsts: settings.tls != Some(CertificateSource::SelfSigned),
            router: routes::router(&route_state, &settings.cors_origins)?,
            proxy: Proxy::new(
                Arc::clone(&site),
                settings.upstream_timeout,
                stopping.clone(),
                tasks.clone(),
            ),
            access: AccessState { site: Arc::clone(&site), rate_limits, metrics },
            forwarding: settings.forwarding.clone(),
            header_timeout: settings.header_timeout,
            preserve_header_case: settings.preserve_header_case,
            send_timeout: settings.send_timeout,
            site,
            stopping,
            connections,
            tasks,
            logs,
        });
        server.apply_settings(settings);
        Ok(server)
    }

    /// Applies the settings that can change while the server runs.
    pub fn apply_settings(&self, settings: &Settings) {
        for app in &settings.apps {
            for warning in app.public.iter().filter_map(PublicPath::warning) {
                tracing::warn!(app = app.name, "{warning}; {}", PublicPath::HINT);
            }
        }
        self.site.apps.replace(&settings.apps);
        self.proxy.reload(&settings.apps);
        self.site
            .identity
            .set_strictest_requirement(settings.apps.iter().filter_map(|app| app.require).max());
    }

    pub fn reload_certificate(&self) {
        if let Some(certificate) = &self.certificate {
            certificate.reload();
        }
    }
}

/// Opens the database, the vault and the browser profiles. The list of apps starts empty.
async fn open_site(settings: &Settings, clock: Arc<dyn Clock>) -> Result<Site> {
    let identity = Arc::new(settings.open_identity(clock).await?);
    identity.vault().open(settings.key.clone()).await?;
    let admin = settings.admin.as_ref().map(|(user, password)| (user.as_str(), password));
    identity.accounts().apply_admin_settings(admin).await.context("cannot set up admin_user")?;
    identity.save_url().await?;

    browser::chromium::remove_stale_workspaces(&settings.data_dir);
    let browsers = match settings.browser.clone() {
        Some(settings) => {
            identity.push().ensure_key().await?;
            Some(browser::Browsers::new(Arc::clone(&identity), settings).await?)
        }
        None => None,
    };
    Ok(Site {
        cookies: CookiePolicy {
            secure: settings.policy.url.scheme() == "https",
            same_site: settings.cookie_samesite,
        },
        apps: AppRegistry::new(&settings.policy.url),
        providers: Arc::new(federation::Clients::new(&identity, &settings.provider_clients)?),
        assets: routes::assets::LINKED,
        browsers,
        has_environment_admin: admin.is_some(),
        identity,
    })
}
