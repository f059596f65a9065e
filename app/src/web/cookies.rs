//! The names and attributes of Doorward's cookies.

use std::time::Duration;

use axum::http::{HeaderMap, HeaderValue, header::COOKIE};
use cookie::{Cookie, SameSite};
use identity::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub struct CookiePolicy {
    /// Whether the host is on HTTPS.
    pub secure: bool,
    pub same_site: SameSite,
}

impl CookiePolicy {
    pub fn session(self) -> &'static str {
        if self.secure { "__Host-doorward" } else { "doorward" }
    }

    pub fn device(self) -> &'static str {
        if self.secure { "__Host-doorward_device" } else { "doorward_device" }
    }

    pub fn pass(self) -> &'static str {
        if self.secure { "__Host-doorward_pass" } else { "doorward_pass" }
    }

    /// Ties a pass exchange or a provider sign-in to the browser that started it.
    pub fn binding(self) -> &'static str {
        if self.secure { "__Host-doorward_bind" } else { "doorward_bind" }
    }

    /// Identifies a sign-in that has passed its first factor and still needs a one-time code.
    pub(crate) fn second_factor(self) -> &'static str {
        if self.secure { "__Host-doorward_step" } else { "doorward_step" }
    }

    pub fn is_strict(self) -> bool {
        self.same_site == SameSite::Strict
    }

    /// The policy for a cookie that must be sent when the browser arrives from another site.
    #[must_use]
    pub fn lax(self) -> Self {
        Self { same_site: SameSite::Lax, ..self }
    }

    /// Whether a cookie of this name is Doorward's. An app may neither see nor set such a cookie.
    pub fn is_ours(name: &[u8]) -> bool {
        let name = name.trim_ascii();
        let name = name.strip_prefix(b"__Host-").unwrap_or(name);
        name == b"doorward" || name.starts_with(b"doorward_")
    }

    /// Builds a cookie that is `HttpOnly` and host-only.
    pub(crate) fn build(self, name: &str, value: &str, ttl: Duration) -> Result<Cookie<'static>> {
        let cookie = Cookie::build((name.to_owned(), value.to_owned()))
            .http_only(true)
            .path("/")
            .secure(self.secure)
            .same_site(self.same_site);
        Ok(cookie.max_age(ttl.try_into().map_err(Error::internal)?).build())
    }

    /// A `Set-Cookie` value.
    pub fn set(self, name: &str, value: &str, ttl: Duration) -> Result<HeaderValue> {
        self.build(name, value, ttl)?.to_string().try_into().map_err(Error::internal)
    }

    pub fn clear(self, name: &str) -> Result<HeaderValue> {
        self.set(name, "", Duration::ZERO)
    }
}

/// Every value sent under `name`.
///
/// This works on bytes, because another cookie in the same header need not be ASCII, or even UTF-8.
pub fn cookie_values<'a>(headers: &'a HeaderMap, name: &'a str) -> impl Iterator<Item = &'a str> {
    headers
        .get_all(COOKIE)
        .into_iter()
        .flat_map(|header| header.as_bytes().split(|byte| *byte == b';'))
        .filter_map(move |pair| pair.trim_ascii().strip_prefix(name.as_bytes())?.strip_prefix(b"="))
        .filter_map(|value| str::from_utf8(value).ok())
}
