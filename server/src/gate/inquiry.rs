//! From a request to the decision, and from a refusal to its answer.

use std::sync::Arc;

use app::{
    pages::Message,
    web::{Apps, Cookies, accepts_html, cookie_values, see_other},
};
use axum::response::Response;
use http::{HeaderMap, Method};
use identity::{Caller, Error, ErrorCode, Grant, Result, caller::Channel};

use super::{App, Decision, Initiator, Question, decide, method_override, preflight};
use crate::{
    door::{self, errors, front::NAMESAKES, origin},
    edge::{Arrival, Host, Server},
    proxy,
};

/// A request for an app, whether Doorward has it in hand or a proxy describes it.
pub struct Inquiry<'a> {
    pub server: &'a Server,
    pub arrival: &'a Arrival,
    pub headers: &'a HeaderMap,
    pub method: &'a Method,
    pub host: Option<&'a Host>,
    /// The path and the query, as the client sent them.
    pub target: &'a str,
    pub is_upgrade: bool,
    /// Whether a body is in hand. Over HTTP/2 no header need announce it.
    pub has_body: bool,
    pub is_proxied_here: bool,
}

/// A request that may go through.
pub struct Admission {
    pub app: Arc<App>,
    /// Who the app is told is there.
    pub grant: Option<Arc<Grant>>,
    /// Let through only for being a CORS preflight.
    pub is_preflight: bool,
}

/// An inquiry whose app has been found.
pub(super) struct Approach<'a> {
    pub inquiry: &'a Inquiry<'a>,
    pub host: &'a Host,
    pub app: &'a App,
}

impl Inquiry<'_> {
    /// Admits the request, or gives the answer to send instead.
    pub async fn admit(&self) -> Result<Admission, Response> {
        let Some((host, app)) =
            self.host.and_then(|host| Some((host, self.server.directory.find(&host.name)?)))
        else {
            return Err(self.without_app());
        };
        let approach = Approach { inquiry: self, host, app: &app };
        let refuse = |error: Error| self.refuse(&error);
        if door::owns(self.path()) {
            return Err(Box::pin(approach.own_route()).await.unwrap_or_else(refuse));
        }
        approach.check_address().map_err(refuse)?;
        self.check_upgrade().map_err(refuse)?;

        let grant = match approach.caller().await.map_err(refuse)? {
            Some(grant) => Some(grant),
            None => self.server.door.bearer(self.arrival, self.headers).await.map_err(refuse)?,
        };
        let decision = decide(&approach.question(), grant.as_deref(), &app);
        self.server.door.metrics.count_decision(&decision);
        match decision {
            Decision::Allow => Ok(Admission { app, grant, is_preflight: false }),
            Decision::Public => Ok(Admission { app, grant: None, is_preflight: false }),
            Decision::Preflight => Ok(Admission { app, grant: None, is_preflight: true }),
            Decision::SignIn | Decision::StepUp if self.is_person() => {
                Err(approach.send_to_sign_in(self.target).unwrap_or_else(refuse))
            }
            Decision::SignIn => Err(refuse(Error::signed_out())),
            Decision::StepUp => Err(refuse(
                ErrorCode::SignedOut
                    .because(format!("{} needs a stronger sign-in. Reload the page.", app.name)),
            )),
            Decision::Deny(error) => Err(Box::pin(approach.turn_away(grant, error)).await),
        }
    }

    pub fn is_person(&self) -> bool {
        accepts_html(self.headers) && !self.is_upgrade
    }

    pub(super) fn path(&self) -> &str {
        self.target.split_once('?').map_or(self.target, |(path, _)| path)
    }

    pub(super) fn refuse(&self, error: &Error) -> Response {
        errors::answer(&self.server.site, self.arrival, self.is_person(), error)
    }

    /// The built-in proxy drops such an upgrade. Another proxy can only be told to refuse it.
    fn check_upgrade(&self) -> Result<()> {
        if self.is_upgrade && !self.is_proxied_here && proxy::has_forbidden_upgrade(self.headers) {
            return Err(ErrorCode::Invalid.because(
                "The Upgrade header names HTTP/2, or cannot be read. Send the request without \
                 it, or have the proxy remove it before it asks Doorward.",
            ));
        }
        Ok(())
    }

    fn without_app(&self) -> Response {
        let site = &self.server.site;
        let Some(host) = self.host else {
            return self.refuse(
                &ErrorCode::Invalid.because("The request's host is missing or malformed."),
            );
        };
        if self.is_proxied_here && host.is_of(site.url()) {
            return see_other(self.method, "/_door/");
        }
        if self.is_proxied_here && host.is_address() {
            return self.refuse(&origin::wrong_address(site, self.arrival));
        }
        tracing::warn!(id = self.arrival.request_id(), host = host.name, client = %self.arrival.client, "no app is configured for this host");
        let (name, own) = (&host.name, site.origin());
        // With `upstream` and no `url`, the app is on localhost, where no other machine finds it.
        let lacks_url = self.is_proxied_here
            && site.url().host_str() == Some("localhost")
            && self.server.directory.serves(site.url())
            && !egress::is_localhost(name);
        let cure = if lacks_url {
            format!(
                "Doorward takes its own address to be {own}. Set `url` to the address that \
                 browsers use, such as {}://{host}.",
                self.arrival.scheme()
            )
        } else {
            format!(
                "It needs an [[app]] entry in the settings of the Doorward at {own}. If it is \
                 Doorward's own name, set `url` to it instead."
            )
        };
        self.refuse(
            &ErrorCode::Forbidden.because(format!("No app is configured for {name}. {cure}")),
        )
    }
}

impl Approach<'_> {
    /// Browsers send Doorward's own cookie to its host name on every port, so that host needs no pass.
    pub fn is_on_own_host(&self) -> bool {
        self.host.is_of(self.inquiry.server.site.url())
    }

    pub fn cookies(&self) -> Cookies {
        Cookies { secure: self.app.is_https(), ..self.inquiry.server.site.cookies }
    }

    /// `target` on this host.
    pub fn url(&self, target: &str) -> String {
        format!("{}{target}", self.app.origin_of(self.host))
    }

    fn question(&self) -> Question<'_> {
        let Inquiry { server, headers, method, is_upgrade, has_body, .. } = *self.inquiry;
        let is_overridden = method_override::asks_to_write(headers, self.inquiry.target);
        let mut question = Question {
            method: if is_overridden { &Method::POST } else { method },
            is_upgrade,
            is_preflight: !(is_upgrade || has_body || is_overridden)
                && preflight::is_bare(method, headers),
            ..Question::page(self.inquiry.path())
        };
        // Any page may cause a read, so those are spared the parsing.
        if !question.only_reads() {
            question.initiator =
                Initiator::of(headers, self.host, self.app, |url| server.directory.serves(url));
        }
        question
    }

    fn check_address(&self) -> Result<()> {
        let Inquiry { server, arrival, is_proxied_here, .. } = self.inquiry;
        if *is_proxied_here && self.is_on_own_host() {
            origin::require_own(&server.site, arrival)
        } else {
            Ok(())
        }
    }

    pub async fn caller(&self) -> Result<Option<Arc<Grant>>> {
        let Inquiry { server, arrival, headers, .. } = self.inquiry;
        let (site, cookies) = (&server.site, self.cookies());
        if self.is_on_own_host() {
            return server.door.session(arrival, headers).await;
        }
        let bridge = cookie_values(headers, cookies.binding()).filter(|_| cookies.is_strict());
        for pass in cookie_values(headers, cookies.pass()).chain(bridge).take(NAMESAKES) {
            if let Some(grant) =
                site.identity.passes().resolve(&self.host.name, pass, arrival.client).await?
            {
                return Ok(Some(grant));
            }
        }
        Ok(None)
    }

    /// Records the refusal, and offers a person to switch account.
    async fn turn_away(&self, grant: Option<Arc<Grant>>, error: Error) -> Response {
        let Inquiry { server, arrival, headers, .. } = self.inquiry;
        let site = &server.site;
        let channel = if grant.as_ref().is_some_and(|grant| grant.token().is_some()) {
            Channel::Api
        } else {
            Channel::Web
        };
        let error = &site
            .identity
            .audit()
            .record_denial(
                &Caller::remote(arrival.source(channel, site, headers), grant),
                &self.app.name,
                error,
            )
            .await;
        if !self.inquiry.is_person() {
            return self.inquiry.refuse(error);
        }
        Message::denied(site, error, arrival.request_id(), &self.url(self.inquiry.target))
            .render(site)
    }
}
