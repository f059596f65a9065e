//! Doorward's own routes, all under `/_door/`.

pub mod api;
pub(crate) mod assets;
mod error;
mod middleware;
mod pwa;
mod render_errors;
mod state;

use std::sync::Arc;

use anyhow::Result;
use app::web::{HttpError, Site};
use axum::{
    Router,
    extract::DefaultBodyLimit,
    middleware::from_fn_with_state,
    response::Redirect,
    routing::{MethodRouter, get},
};
use http::HeaderValue;
use identity::session::CookieStore;
use tower_sessions::{Expiry, SessionManagerLayer};
use urls::Route;

use error::RouteError;
use render_errors::render_errors;
pub(crate) use state::RouteState;

/// The routes that answer every caller alike.
pub fn static_routes() -> Vec<(&'static str, MethodRouter<Arc<Site>>)> {
    vec![
        (urls::Root::PATH, get(Redirect::permanent(urls::Launcher::PATH))),
        (urls::Asset::PATH, get(assets::serve)),
        (urls::Manifest::PATH, get(pwa::manifest)),
        (urls::Offline::PATH, get(pwa::offline)),
        (urls::ServiceWorker::PATH, get(pwa::service_worker)),
    ]
}

pub(crate) fn router(state: &Arc<RouteState>, cors_origins: &[HeaderValue]) -> Result<Router> {
    let site = &state.site;
    // The cookie lasts until the absolute timeout. The server enforces the idle timeout.
    let sessions = SessionManagerLayer::new(CookieStore(Arc::clone(&site.identity)))
        .with_name(site.cookies.session())
        .with_secure(site.cookies.secure)
        .with_same_site(site.cookies.same_site)
        .with_expiry(Expiry::OnInactivity(site.identity.policy().session_max.try_into()?));
    // `prepare_page_request` has read the body, within its route's limit.
    let pages = app::pages::router()
        .layer(DefaultBodyLimit::disable())
        .layer(sessions)
        .layer(from_fn_with_state(Arc::clone(state), middleware::prepare_page_request));

    let on_own_host = static_routes()
        .into_iter()
        .fold(Router::new(), |router, (path, handler)| router.route(path, handler))
        .merge(pages)
        .layer(from_fn_with_state(Arc::clone(site), middleware::require_own_origin));

    let errors = from_fn_with_state(Arc::clone(site), render_errors);
    // CORS is the outer layer, so that another origin can read errors too.
    let api = api::with_cors(api::router().layer(errors.clone()), cors_origins);

    Ok(on_own_host
        .with_state(Arc::clone(site))
        .fallback(async || HttpError(RouteError::NotFound.into()))
        .layer(errors)
        .merge(api.with_state(Arc::clone(state))))
}
