//! The check routes, which an operator's own proxy asks about each request.
//!
//! Each reads only its own family of headers: a proxy overwrites those, and passes the other
//! families on as the client wrote them.

use axum::{body::Body, response::Response};
use http::{
    HeaderMap, HeaderName, HeaderValue, Method, StatusCode,
    header::{CACHE_CONTROL, SEC_WEBSOCKET_KEY, SEC_WEBSOCKET_VERSION, UPGRADE, VARY},
    request::Parts,
};
use identity::{ErrorCode, Grant, Result};

use super::{
    identity_headers::{identity_headers, is_disguised_identity_header},
    inquiry::Inquiry,
    sanitize,
};
use crate::{
    door::errors,
    edge::{Arrival, Host, Server, forwarding::X_FORWARDED_HOST, only_value},
};

const X_ACCEL_EXPIRES: HeaderName = HeaderName::from_static("x-accel-expires");
const X_FORWARDED_METHOD: HeaderName = HeaderName::from_static("x-forwarded-method");
const X_FORWARDED_URI: HeaderName = HeaderName::from_static("x-forwarded-uri");
const X_ORIGINAL_METHOD: HeaderName = HeaderName::from_static("x-original-method");
const X_ORIGINAL_URL: HeaderName = HeaderName::from_static("x-original-url");
const ENVOY: &str = "/_door/check/envoy";
/// Room for the usual headers of an allowing verdict, so that its map is allocated once.
const VERDICT_HEADERS: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// Caddy and Traefik.
    Forward,
    Nginx,
    Envoy,
}

/// The request that a proxy asks about.
struct Original<'a> {
    method: Method,
    host: Option<Host>,
    target: &'a str,
}

impl Dialect {
    pub fn of(path: &str) -> Option<Self> {
        match path {
            "/_door/check/forward" => Some(Self::Forward),
            "/_door/check/nginx" => Some(Self::Nginx),
            _ => path.strip_prefix(ENVOY).filter(|rest| rest.starts_with('/')).map(|_| Self::Envoy),
        }
    }

    pub async fn check(self, server: &Server, arrival: &Arrival, request: &Parts) -> Response {
        let mut verdict = self.verdict(server, arrival, request).await;
        // Visitors share a check's URL, so a cached verdict would be the next one's too.
        let headers = verdict.headers_mut();
        headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
        if self == Self::Nginx {
            // Either is enough where `proxy_ignore_headers` names the others.
            headers.insert(X_ACCEL_EXPIRES, HeaderValue::from_static("0"));
            headers.insert(VARY, HeaderValue::from_static("*"));
        }
        verdict
    }

    async fn verdict(self, server: &Server, arrival: &Arrival, request: &Parts) -> Response {
        let headers = &request.headers;
        let mut refusal = match self.original(server, arrival, request) {
            Ok(Original { method, host, target }) => {
                // Proxies drop `Upgrade` from what they ask with, but keep WebSocket's own headers.
                let is_upgrade = [UPGRADE, SEC_WEBSOCKET_KEY, SEC_WEBSOCKET_VERSION]
                    .iter()
                    .any(|name| headers.contains_key(name));
                let inquiry = Inquiry {
                    server,
                    arrival,
                    headers,
                    method: &method,
                    host: host.as_ref(),
                    target,
                    is_upgrade,
                    has_body: false,
                    is_proxied_here: false,
                };
                match inquiry.admit().await {
                    Ok(admission) => return self.allow(request, admission.grant.as_deref()),
                    Err(refusal) => refusal,
                }
            }
            Err(error) => {
                tracing::warn!(id = arrival.request_id(), peer = %arrival.peer.address, %error, "a check was refused");
                errors::answer(&server.site, arrival, app::web::accepts_html(headers), &error)
            }
        };
        if self == Self::Nginx {
            // nginx turns anything else into a 500. Its snippet follows the `Location` of a 401.
            let asks_to_sign_in =
                refusal.status().is_redirection() || refusal.status() == StatusCode::UNAUTHORIZED;
            *refusal.status_mut() =
                if asks_to_sign_in { StatusCode::UNAUTHORIZED } else { StatusCode::FORBIDDEN };
        }
        refusal
    }

    fn allow(self, request: &Parts, grant: Option<&Grant>) -> Response {
        let mut allowed = Response::new(Body::empty());
        let headers = allowed.headers_mut();
        headers.reserve(VERDICT_HEADERS);
        // Always all four: some proxies keep a client's own where the gate sends none.
        headers.extend(identity_headers(grant));
        if self == Self::Envoy {
            sanitize::for_envoy(&request.headers, headers);
        } else if self.asks_to_sanitize(request) {
            sanitize::for_traefik(&request.headers, headers);
        }
        allowed
    }

    /// Traefik's snippet asks. It replaces headers by pattern, and so finds every spelling.
    fn asks_to_sanitize(self, request: &Parts) -> bool {
        self == Self::Forward && request.uri.query() == Some("sanitize")
    }

    fn original<'a>(
        self,
        server: &Server,
        arrival: &Arrival,
        request: &'a Parts,
    ) -> Result<Original<'a>> {
        if !arrival.is_from_trusted_proxy {
            return Err(ErrorCode::Forbidden.because(format!(
                "{} is not in trusted_proxies, so it may not ask.",
                arrival.peer.address
            )));
        }
        let headers = &request.headers;
        if !self.asks_to_sanitize(request) {
            refuse_disguised_identity(headers)?;
        }
        let original = match self {
            Self::Forward => Original {
                method: method(headers, &X_FORWARDED_METHOD)?,
                host: forwarded_host(server, arrival, headers)?,
                target: required(headers, &X_FORWARDED_URI)?,
            },
            Self::Nginx => {
                let rest = required(headers, &X_ORIGINAL_URL)?
                    .split_once("://")
                    .map_or("", |(_, rest)| rest);
                let (host, target) =
                    rest.find('/').map_or((rest, "/"), |slash| rest.split_at(slash));
                Original {
                    method: method(headers, &X_ORIGINAL_METHOD)?,
                    host: Host::parse(host),
                    target,
                }
            }
            Self::Envoy => Original {
                method: request.method.clone(),
                host: arrival.host.clone(),
                target: request
                    .uri
                    .path_and_query()
                    .and_then(|target| target.as_str().strip_prefix(ENVOY))
                    .unwrap_or("/"),
            },
        };
        if !original.target.starts_with('/') {
            return Err(ErrorCode::Invalid
                .because("The path that the proxy asks about does not start with a slash."));
        }
        Ok(original)
    }
}

/// The host in `X-Forwarded-Host`, unless `Host` shows that the visitor wrote it.
///
/// Caddy passes that header on from a proxy that it trusts, but keeps the `Host` that it routes
/// by. Traefik puts Doorward's address in `Host`.
fn forwarded_host(server: &Server, arrival: &Arrival, headers: &HeaderMap) -> Result<Option<Host>> {
    let Some(forwarded) = Host::parse(required(headers, &X_FORWARDED_HOST)?) else {
        return Ok(None);
    };
    let other_app = arrival.host.as_ref().filter(|host| {
        host.name != forwarded.name
            && !host.is_address()
            && !host.is_of(server.site.url())
            && server.directory.find(&host.name).is_some()
    });
    match other_app {
        None => Ok(Some(forwarded)),
        Some(host) => Err(ErrorCode::Forbidden.because(format!(
            "Host names the app at {}, but X-Forwarded-Host names {}. The proxy must set \
             X-Forwarded-Host itself, and must not reach Doorward by an app's host name.",
            host.name, forwarded.name
        ))),
    }
}

fn refuse_disguised_identity(headers: &HeaderMap) -> Result<()> {
    match headers.keys().find(|name| is_disguised_identity_header(name.as_str())) {
        None => Ok(()),
        Some(name) => Err(ErrorCode::Forbidden.because(format!(
            "An app could take the {name} header for one that the proxy has set."
        ))),
    }
}

fn required<'a>(headers: &'a HeaderMap, name: &HeaderName) -> Result<&'a str> {
    only_value(headers, name).ok_or_else(|| {
        ErrorCode::Invalid.because(format!(
            "The proxy must send exactly one {name} header. See the snippets in deploy/."
        ))
    })
}

fn method(headers: &HeaderMap, name: &HeaderName) -> Result<Method> {
    required(headers, name)?
        .parse()
        .map_err(|_| ErrorCode::Invalid.because(format!("The {name} header is not a method.")))
}
