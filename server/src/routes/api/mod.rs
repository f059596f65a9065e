//! The JSON API. One list of endpoints gives both the router and the OpenAPI document.

mod audit;
mod auth;
mod browser;
mod call;
mod endpoint;
mod error;
mod input;
mod invitations;
mod logs;
mod openapi;
mod paging;
mod response;
mod status;
mod system;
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
use call::Call;
use endpoint::Access;
pub use endpoint::Endpoint;
use input::Empty;
use response::{Raw, Success};

pub fn endpoints() -> Vec<Endpoint> {
    [
        system::endpoints(),
        tokens::endpoints(),
        browser::endpoints(),
        users::endpoints(),
        invitations::endpoints(),
        audit::endpoints(),
        logs::endpoints(),
        webhooks::endpoints(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// Whether `route`, a path pattern as the router matched it, belongs to the API.
pub(crate) fn is_api_route(route: &str) -> bool {
    static PATHS: LazyLock<HashSet<&str>> =
        LazyLock::new(|| endpoints().iter().map(|endpoint| endpoint.path).collect());
    route.strip_prefix(urls::ROOT).is_some_and(|path| PATHS.contains(path))
}

pub(crate) fn router() -> Router<Arc<RouteState>> {
    endpoints().into_iter().fold(Router::new(), |router, endpoint| {
        router.route(&format!("{}{}", urls::ROOT, endpoint.path), endpoint.into_method_router())
    })
}

pub(crate) fn with_cors(
    router: Router<Arc<RouteState>>,
    cors_origins: &[HeaderValue],
) -> Router<Arc<RouteState>> {
    if cors_origins.is_empty() {
        return router;
    }
    // Credentials are never allowed: a script on another origin must send a token, and cannot use
    // the visitor's cookie.
    let origins = if cors_origins.iter().any(|origin| origin == "*") {
        AllowOrigin::any()
    } else {
        AllowOrigin::list(cors_origins.to_vec())
    };
    let cors = CorsLayer::new()
        .allow_origin(origins)
        .allow_methods(AllowMethods::mirror_request())
        .allow_headers(
            TOKEN_HEADERS
                .into_iter()
                .chain([CONTENT_TYPE, browser::X_ENCRYPT_KEY])
                .collect::<Vec<_>>(),
        )
        .expose_headers([X_REQUEST_ID, RETRY_AFTER]);
    router.layer(cors)
}
