//! Doorward's own routes, all under `/_door/`.

pub mod assets;
pub mod bearer;
pub mod errors;
pub mod front;
pub mod origin;
mod pwa;

use std::sync::Arc;

use anyhow::Result;
use app::web::{Failure, Site};
use axum::{
    Router,
    extract::DefaultBodyLimit,
    middleware::from_fn_with_state,
    response::Redirect,
    routing::{MethodRouter, get},
};
use http::HeaderValue;
use identity::{ErrorCode, Timestamp, session::CookieStore};
use tokio_util::sync::CancellationToken;
use tower_sessions::{Expiry, SessionManagerLayer};

use crate::{api, limits::Limits, logging::LogTap, metrics::Metrics};

/// What Doorward's own routes share.
pub struct Door {
    pub site: Arc<Site>,
    pub limits: Limits,
    pub metrics: Metrics,
    pub logs: Arc<LogTap>,
    pub stopping: CancellationToken,
    pub started_at: Timestamp,
}

pub fn owns(path: &str) -> bool {
    path.strip_prefix("/_door").is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// What is the same for every caller.
pub fn static_routes() -> Vec<(&'static str, MethodRouter<Arc<Site>>)> {
    vec![
        ("/_door", get(Redirect::permanent("/_door/"))),
        ("/_door/assets/{name}", get(assets::serve)),
        ("/_door/manifest.webmanifest", get(pwa::manifest)),
        ("/_door/offline", get(pwa::offline)),
        ("/_door/sw.js", get(pwa::service_worker)),
    ]
}

pub fn router(door: &Arc<Door>, cors_origins: &[HeaderValue]) -> Result<Router> {
    let site = &door.site;
    // The browser keeps the cookie to the absolute limit; the rolling one is enforced here.
    let sessions = SessionManagerLayer::new(CookieStore(Arc::clone(&site.identity)))
        .with_name(site.cookies.session())
        .with_secure(site.cookies.secure)
        .with_same_site(site.cookies.same_site)
        .with_expiry(Expiry::OnInactivity(site.identity.policy().session_max.try_into()?));
    // `front::admit` has read the body, within its route's limit.
    let pages = app::pages::router()
        .layer(DefaultBodyLimit::disable())
        .layer(sessions)
        .layer(from_fn_with_state(Arc::clone(door), front::admit));

    let on_own_host = static_routes()
        .into_iter()
        .fold(Router::new(), |router, (path, handler)| router.route(path, handler))
        .merge(pages)
        .layer(from_fn_with_state(Arc::clone(site), front::own_host_only));

    Ok(on_own_host
        .with_state(Arc::clone(site))
        .fallback(async || {
            Failure(ErrorCode::NotFound.because("There is nothing at this address."))
        })
        .layer(from_fn_with_state(Arc::clone(site), errors::word))
        .merge(api::router(cors_origins, site).with_state(Arc::clone(door))))
}
