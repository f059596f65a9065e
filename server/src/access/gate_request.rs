//! A request for an app, in the one form that the proxy and forward auth share.

use std::sync::Arc;

use app::web::{Site, accepts_html};
use axum::response::Response;
use gate::Host;
use http::{HeaderMap, Method};
use identity::Error;

use crate::{
    metrics::Metrics,
    request::{RequestInfo, error_response, rate_limit::RateLimits},
};

/// What it takes to authorize a request.
pub struct AccessState {
    pub site: Arc<Site>,
    pub rate_limits: Arc<RateLimits>,
    pub metrics: Arc<Metrics>,
}

/// A request that the built-in proxy has received, or that another proxy asks about.
pub struct GateRequest<'a> {
    pub state: &'a AccessState,
    pub info: &'a RequestInfo,
    pub headers: &'a HeaderMap,
    pub method: &'a Method,
    pub host: Option<&'a Host>,
    /// The path and the query, as the client sent them.
    pub target: &'a str,
    pub is_upgrade: bool,
    /// Whether a body came with it. Over HTTP/2 the headers need not announce one.
    pub has_body: bool,
    /// Whether the built-in proxy will carry it. This is false for forward auth.
    pub is_proxied_here: bool,
}

impl GateRequest<'_> {
    /// Whether a browser would show the response as a page.
    pub fn wants_html(&self) -> bool {
        accepts_html(self.headers) && !self.is_upgrade
    }

    pub(super) fn path(&self) -> &str {
        self.target.split_once('?').map_or(self.target, |(path, _)| path)
    }

    pub(super) fn refuse(&self, error: &Error) -> Response {
        error_response::render(&self.state.site, self.info, self.wants_html(), error)
    }
}
