//! The gate's routes: those on an app's host, and the forward auth checks.

use crate::{Query, Route, param, route::routes};

routes! {
    /// Opens an app from its tile, with a sign-in first if the browser has no pass.
    OpenApp = "/_door/open";
    /// The check for Caddy and Traefik.
    CheckForward = "/_door/check/forward";
    CheckNginx = "/_door/check/nginx";
    /// Envoy appends the path of the original request to this.
    CheckEnvoy = "/_door/check/envoy";
}

/// Where an app's host turns a code into a pass.
pub enum PassCallback<'a> {
    Exchange {
        code: &'a str,
    },
    /// Explains that the browser, on its way to `next`, did not keep the binding cookie.
    CookiesRefused {
        next: &'a str,
    },
}

impl Route for PassCallback<'_> {
    const PATH: &'static str = "/_door/callback";

    fn query(&self) -> Query {
        match *self {
            Self::Exchange { code } => Query::default().pair(param::CODE, code),
            Self::CookiesRefused { next } => Query::default().pair(param::REFUSED, next),
        }
    }
}
