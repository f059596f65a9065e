//! The JSON API. Routes and their OpenAPI description come from the same table.

mod agent;
mod audit;
mod browser;
mod call;
mod endpoint;
mod error;
mod logs;
mod openapi;
mod reply;
mod tokens;
mod users;
mod webhooks;

use std::{
    collections::HashSet,
    sync::{Arc, LazyLock},
};

use axum::Router;
use http::{
    HeaderValue,
    header::{CONTENT_TYPE, RETRY_AFTER},
};
use tower_http::cors::{AllowMethods, AllowOrigin, CorsLayer};

use super::RouteState;
use crate::request::{X_REQUEST_ID, credentials::TOKEN_HEADERS};
use call::{Call, Nothing};
use endpoint::Access;
pub use endpoint::Endpoint;
use reply::{Raw, Success};

pub fn endpoints() -> Vec<Endpoint> {
    [
        agent::endpoints(),
        tokens::endpoints(),
        browser::endpoints(),
        users::endpoints(),
        audit::endpoints(),
        logs::endpoints(),
        webhooks::endpoints(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// Whether `route`, as the router spells it, is the API's.
pub(crate) fn serves(route: &str) -> bool {
    static PATHS: LazyLock<HashSet<&str>> =
        LazyLock::new(|| endpoints().iter().map(|endpoint| endpoint.path).collect());
    route.strip_prefix(urls::ROOT).is_some_and(|path| PATHS.contains(path))
}

pub(crate) fn router() -> Router<Arc<RouteState>> {
    endpoints().into_iter().fold(Router::new(), |router, endpoint| {
        router.route(&format!("{}{}", urls::ROOT, endpoint.path), endpoint.route())
    })
}

pub(crate) fn with_cors(
    router: Router<Arc<RouteState>>,
    cors_origins: &[HeaderValue],
) -> Router<Arc<RouteState>> {
    if cors_origins.is_empty() {
        return router;
    }
    // Never with credentials: another origin's script brings a token, not the visitor's cookie.
    let origins = if cors_origins.iter().any(|origin| origin == "*") {
        AllowOrigin::any()
    } else {
        AllowOrigin::list(cors_origins.to_vec())
    };
    let cors = CorsLayer::new()
        .allow_origin(origins)
        .allow_methods(AllowMethods::mirror_request())
        .allow_headers(TOKEN_HEADERS.into_iter().chain([CONTENT_TYPE]).collect::<Vec<_>>())
        .expose_headers([X_REQUEST_ID, RETRY_AFTER]);
    router.layer(cors)
}
