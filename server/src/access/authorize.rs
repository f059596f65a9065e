//! Finds a request's app and caller, asks the gate, and turns a refusal into its response.

use std::sync::Arc;

use app::{pages::Message, web::redirect};
use axum::response::Response;
use gate::{App, Decision, decide};
use http::Method;
use identity::{Caller, Error, Grant, Result, caller::Channel};
use urls::Route;

use super::{AccessState, GateRequest, app_request::AppRequest, error::AccessError};
use crate::request::{credentials, own_origin, upgrade};

/// A request that may go on to its app.
pub struct AllowedRequest {
    pub app: Arc<App>,
    /// The caller that the app is told about. A public request has none.
    pub grant: Option<Arc<Grant>>,
    /// The method that was judged, which a method override makes a write.
    pub method: Method,
    /// Whether it is allowed only because it is a CORS preflight.
    pub is_preflight: bool,
}

impl GateRequest<'_> {
    /// Allows the request, or gives the response to send instead.
    pub async fn authorize(&self) -> Result<AllowedRequest, Response> {
        let AccessState { site, rate_limits, metrics } = self.state;
        let Some((host, app)) =
            self.host.and_then(|host| Some((host, site.apps.find(&host.name)?)))
        else {
            return Err(self.refuse_unknown_host());
        };
        let app_request = AppRequest { request: self, host, app: &app };
        let refuse = |error: Error| self.refuse(&error);
        if urls::is_under_root(self.path()) {
            return Err(Box::pin(app_request.serve_own_route()).await.unwrap_or_else(refuse));
        }
        if self.is_proxied_here && app_request.is_on_own_host() {
            own_origin::verify(site, self.info).map_err(refuse)?;
        }
        self.check_upgrade().map_err(refuse)?;

        let grant = match app_request.cookie_grant().await.map_err(refuse)? {
            Some(grant) => Some(grant),
            None => credentials::token_grant(site, rate_limits, self.info, self.headers)
                .await
                .map_err(refuse)?,
        };
        let facts = app_request.facts();
        let (decision, method) = (decide(&facts, grant.as_deref(), &app), facts.method.clone());
        metrics.count_decision(&decision);
        match decision {
            Decision::Allow => Ok(AllowedRequest { app, grant, method, is_preflight: false }),
            Decision::Public => {
                Ok(AllowedRequest { app, grant: None, method, is_preflight: false })
            }
            Decision::Preflight => {
                Ok(AllowedRequest { app, grant: None, method, is_preflight: true })
            }
            Decision::SignIn | Decision::StepUp(_) if self.wants_html() => {
                Err(app_request.redirect_to_sign_in(self.target).unwrap_or_else(refuse))
            }
            Decision::SignIn => Err(refuse(Error::signed_out())),
            Decision::StepUp(_) => {
                Err(refuse(AccessError::StepUpRequired { app: app.name.clone() }.into()))
            }
            Decision::Deny(error) => Err(Box::pin(self.deny(&app_request, grant, error)).await),
        }
    }

    /// The built-in proxy strips a forbidden upgrade. Another proxy can only be told to refuse it.
    fn check_upgrade(&self) -> Result<()> {
        if self.is_upgrade && !self.is_proxied_here && upgrade::has_forbidden_upgrade(self.headers)
        {
            return Err(AccessError::ForbiddenUpgrade.into());
        }
        Ok(())
    }

    fn refuse_unknown_host(&self) -> Response {
        let site = &self.state.site;
        let Some(host) = self.host else {
            return self.refuse(&AccessError::MalformedHost.into());
        };
        if self.is_proxied_here && host.matches_url(site.url()) {
            return redirect(self.method, urls::Launcher::PATH);
        }
        if self.is_proxied_here && host.is_address() {
            return self.refuse(&own_origin::wrong_address(site, self.info));
        }
        tracing::warn!(id = self.info.request_id(), host = host.name, client = %self.info.client, "no app is configured for this host");
        // With `upstream` and no `url`, the app is on localhost, where no other machine finds it.
        let lacks_url = self.is_proxied_here
            && site.url().host_str() == Some("localhost")
            && site.apps.serves(site.url())
            && !egress::is_localhost(&host.name);
        let (name, own_origin) = (host.name.clone(), site.origin().to_owned());
        let error = if lacks_url {
            let requested_origin = format!("{}://{host}", self.info.scheme());
            AccessError::UrlNotSet { name, own_origin, requested_origin }
        } else {
            AccessError::UnknownHost { name, own_origin }
        };
        self.refuse(&error.into())
    }

    /// Writes the refusal to the audit trail. A browser is also offered to switch account.
    async fn deny(
        &self,
        app_request: &AppRequest<'_>,
        grant: Option<Arc<Grant>>,
        error: Error,
    ) -> Response {
        let site = &self.state.site;
        let is_token = grant.as_ref().is_some_and(|grant| grant.token().is_some());
        let channel = if is_token { Channel::Api } else { Channel::Web };
        let caller = Caller::remote(self.info.source(channel, site, self.headers), grant);
        let error =
            site.identity.audit().record_denial(&caller, &app_request.app.name, error).await;
        if !self.wants_html() {
            return self.refuse(&error);
        }
        Message::denied(site, &error, self.info.request_id(), &app_request.url(self.target))
            .render(site)
    }
}
