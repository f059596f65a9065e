//! A request whose app has been found: its cookies, and the facts that the gate decides on.

use std::sync::Arc;

use app::web::{CookiePolicy, Site, cookie_values};
use gate::{App, Host, Initiator, RequestFacts};
use http::Method;
use identity::{Grant, Result};

use super::{GateRequest, method_override, preflight};
use crate::request::credentials::{self, MAX_COOKIES_PER_NAME};

pub struct AppRequest<'a> {
    pub request: &'a GateRequest<'a>,
    pub host: &'a Host,
    pub app: &'a App,
}

impl AppRequest<'_> {
    pub fn site(&self) -> &Arc<Site> {
        &self.request.state.site
    }

    /// Browsers send the session cookie to Doorward's host on every port, so that host needs no pass.
    pub fn is_on_own_host(&self) -> bool {
        self.host.matches_url(self.site().url())
    }

    pub fn cookies(&self) -> CookiePolicy {
        CookiePolicy { secure: self.app.is_https(), ..self.site().cookies }
    }

    /// The absolute URL of `target` on this host.
    pub fn url(&self, target: &str) -> String {
        format!("{}{target}", self.app.origin_of(self.host))
    }

    pub fn facts(&self) -> RequestFacts<'_> {
        let GateRequest { headers, method, target, is_upgrade, has_body, .. } = *self.request;
        let is_overridden = method_override::asks_to_write(headers, target);
        let mut facts = RequestFacts {
            method: if is_overridden { &Method::POST } else { method },
            is_upgrade,
            is_preflight: !(is_upgrade || has_body || is_overridden)
                && preflight::is_bare(method, headers),
            ..RequestFacts::page(self.request.path())
        };
        // Any page may cause a read, so only a write pays for parsing its origin.
        if !facts.is_read_only() {
            facts.initiator =
                Initiator::of(headers, self.host, self.app, |url| self.site().apps.serves(url));
        }
        facts
    }

    /// The grant of this host's pass, or of the session cookie on Doorward's own host.
    pub async fn cookie_grant(&self) -> Result<Option<Arc<Grant>>> {
        let GateRequest { info, headers, .. } = self.request;
        let (site, cookies) = (self.site(), self.cookies());
        if self.is_on_own_host() {
            return credentials::session_grant(site, info, headers).await;
        }
        // A SameSite=Strict pass is not sent until the redirects that set it have ended. Until then
        // the Lax binding cookie stands in for it.
        let binding_as_pass =
            cookie_values(headers, cookies.binding()).filter(|_| cookies.is_strict());
        for pass in
            cookie_values(headers, cookies.pass()).chain(binding_as_pass).take(MAX_COOKIES_PER_NAME)
        {
            if let Some(grant) =
                site.identity.passes().resolve(&self.host.name, pass, info.client).await?
            {
                return Ok(Some(grant));
            }
        }
        Ok(None)
    }
}
