//! The kinds of proxy that can ask. Each has a check route of its own.

use http::request::Parts;
use urls::Route;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ProxyKind {
    CaddyOrTraefik,
    Nginx,
    Envoy,
}

impl ProxyKind {
    /// The kind whose check route `path` is.
    pub fn of(path: &str) -> Option<Self> {
        match path {
            urls::CheckForward::PATH => Some(Self::CaddyOrTraefik),
            urls::CheckNginx::PATH => Some(Self::Nginx),
            _ => path
                .strip_prefix(urls::CheckEnvoy::PATH)
                .filter(|rest| rest.starts_with('/'))
                .map(|_| Self::Envoy),
        }
    }

    /// Only Traefik's snippet asks for this. Traefik replaces headers by pattern, so it finds every
    /// spelling of an identity header.
    pub(super) fn asks_to_sanitize(self, request: &Parts) -> bool {
        self == Self::CaddyOrTraefik && request.uri.query() == Some("sanitize")
    }
}
