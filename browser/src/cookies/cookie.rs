//! One cookie to import: validating it, and writing it as CDP expects.

use identity::{Secret, Timestamp};
use serde_json::{Value, json};
use url::Host;

use super::RejectReason;
use crate::cdp::str_of;

const MAX_COOKIE_BYTES: usize = 4096;

#[derive(Debug)]
pub(super) struct Cookie {
    pub name: String,
    pub value: Secret,
    /// It has a leading dot if the cookie covers subdomains.
    pub domain: String,
    pub path: String,
    /// Seconds since 1970, or `None` for a session cookie.
    pub expires: Option<f64>,
    pub is_secure: bool,
    pub is_http_only: bool,
    pub same_site: Option<&'static str>,
    pub partition: Option<Value>,
}

impl Cookie {
    /// Validates the cookie, and normalizes its domain and its expiry.
    pub fn validate(self) -> Result<Self, RejectReason> {
        let host = Host::parse(self.domain.trim_start_matches('.'))
            .map_err(|_| RejectReason::InvalidDomain)?;
        let has_separator = |text: &str| text.contains(|c: char| c == ';' || c.is_ascii_control());
        if has_separator(&self.name)
            || self.name.contains('=')
            || has_separator(self.value.expose())
        {
            return Err(RejectReason::ForbiddenCharacter);
        }
        if !(1..=MAX_COOKIE_BYTES).contains(&(self.name.len() + self.value.expose().len())) {
            return Err(RejectReason::InvalidLength { max_bytes: MAX_COOKIE_BYTES });
        }
        if !self.path.starts_with('/') {
            return Err(RejectReason::InvalidPath);
        }
        let covers_subdomains = self.domain.starts_with('.') && matches!(host, Host::Domain(_));
        let domain = if covers_subdomains { format!(".{host}") } else { host.to_string() };
        // Some tools write milliseconds. No real date in seconds is that large.
        let expires =
            self.expires.filter(|at| *at > 0.0).map(|at| if at > 1e12 { at / 1000.0 } else { at });
        Ok(Self { domain, expires, ..self })
    }

    pub fn has_expired(&self, now: Timestamp) -> bool {
        self.expires.is_some_and(|at| at * 1000.0 <= now.0 as f64)
    }

    /// Whether `stored`, a cookie that Chromium lists, is this one.
    pub fn matches(&self, stored: &Value) -> bool {
        stored["name"] == *self.name
            && stored["value"] == self.value.expose().trim()
            && stored["path"] == *self.path
            && str_of(&stored["domain"]).trim_start_matches('.')
                == self.domain.trim_start_matches('.')
    }

    /// As a `Network.CookieParam`.
    pub fn to_cdp(&self) -> Value {
        // Chromium drops a cookie that is SameSite=None without being Secure.
        let same_site = self.same_site.filter(|same_site| self.is_secure || *same_site != "None");
        let mut param = json!({
            "name": self.name,
            "value": self.value.expose(),
            "domain": self.domain,
            "path": self.path,
            "expires": self.expires,
            "secure": self.is_secure,
            "httpOnly": self.is_http_only,
            "sameSite": same_site,
            "partitionKey": self.partition,
        });
        if let Some(fields) = param.as_object_mut() {
            fields.retain(|_, value| !value.is_null());
        }
        param
    }
}
