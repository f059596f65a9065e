//! Reads the original request out of a proxy's auth request.
//!
//! Each kind of proxy has its own family of headers, and only that family is read: a proxy
//! overwrites its own, but passes the others on as the client wrote them.

use app::web::Site;
use gate::{Host, single_value};
use http::{HeaderMap, HeaderName, Method, request::Parts};
use identity::Result;
use urls::Route;

use super::{error::ForwardAuthError, proxy_kind::ProxyKind};
use crate::{
    access::identity_headers::is_disguised_identity_header,
    request::{RequestInfo, client_address::X_FORWARDED_HOST},
};

const X_FORWARDED_METHOD: HeaderName = HeaderName::from_static("x-forwarded-method");
const X_FORWARDED_URI: HeaderName = HeaderName::from_static("x-forwarded-uri");
const X_ORIGINAL_METHOD: HeaderName = HeaderName::from_static("x-original-method");
const X_ORIGINAL_URL: HeaderName = HeaderName::from_static("x-original-url");

/// The request that a proxy asks about.
pub struct OriginalRequest<'a> {
    pub method: Method,
    pub host: Option<Host>,
    pub target: &'a str,
}

impl<'a> OriginalRequest<'a> {
    pub fn read(
        kind: ProxyKind,
        site: &Site,
        info: &RequestInfo,
        request: &'a Parts,
    ) -> Result<Self> {
        if !info.is_from_trusted_proxy {
            return Err(ForwardAuthError::UntrustedProxy { address: info.peer.address }.into());
        }
        let headers = &request.headers;
        if !kind.asks_to_sanitize(request) {
            refuse_disguised_identity(headers)?;
        }
        let original = match kind {
            ProxyKind::CaddyOrTraefik => Self {
                method: method(headers, &X_FORWARDED_METHOD)?,
                host: forwarded_host(site, info, headers)?,
                target: required(headers, &X_FORWARDED_URI)?,
            },
            ProxyKind::Nginx => {
                let rest = required(headers, &X_ORIGINAL_URL)?
                    .split_once("://")
                    .map_or("", |(_, rest)| rest);
                let (host, target) =
                    rest.find('/').map_or((rest, "/"), |slash| rest.split_at(slash));
                Self {
                    method: method(headers, &X_ORIGINAL_METHOD)?,
                    host: Host::parse(host),
                    target,
                }
            }
            ProxyKind::Envoy => Self {
                method: request.method.clone(),
                host: info.host.clone(),
                target: request
                    .uri
                    .path_and_query()
                    .and_then(|target| target.as_str().strip_prefix(urls::CheckEnvoy::PATH))
                    .unwrap_or("/"),
            },
        };
        if !original.target.starts_with('/') {
            return Err(ForwardAuthError::RelativePath.into());
        }
        Ok(original)
    }
}

/// The host in `X-Forwarded-Host`, unless `Host` shows that the client forged it.
///
/// Caddy passes that header on from a proxy that it trusts, but keeps the `Host` that it routes
/// by. Traefik puts Doorward's address in `Host`.
fn forwarded_host(site: &Site, info: &RequestInfo, headers: &HeaderMap) -> Result<Option<Host>> {
    let Some(forwarded) = Host::parse(required(headers, &X_FORWARDED_HOST)?) else {
        return Ok(None);
    };
    let other_app = info.host.as_ref().filter(|host| {
        host.name != forwarded.name
            && !host.is_address()
            && !host.matches_url(site.url())
            && site.apps.find(&host.name).is_some()
    });
    match other_app {
        None => Ok(Some(forwarded)),
        Some(host) => Err(ForwardAuthError::HostMismatch {
            host: host.name.clone(),
            forwarded_host: forwarded.name,
        }
        .into()),
    }
}

fn refuse_disguised_identity(headers: &HeaderMap) -> Result<()> {
    match headers.keys().find(|name| is_disguised_identity_header(name.as_str())) {
        None => Ok(()),
        Some(name) => Err(ForwardAuthError::DisguisedHeader { header: name.clone() }.into()),
    }
}

fn required<'a>(headers: &'a HeaderMap, name: &HeaderName) -> Result<&'a str> {
    single_value(headers, name)
        .ok_or_else(|| ForwardAuthError::MissingHeader { header: name.clone() }.into())
}

fn method(headers: &HeaderMap, name: &HeaderName) -> Result<Method> {
    required(headers, name)?
        .parse()
        .map_err(|_| ForwardAuthError::InvalidMethod { header: name.clone() }.into())
}
