//! Doorward's routes on an app's host: they exchange a one-time code for a pass, and sign out.

use std::time::Duration;

use app::{
    pages::Message,
    web::{Notice, cookie_values, redirect},
};
use axum::response::Response;
use gate::{Decision, RequestFacts, decide};
use http::{Method, header::SET_COOKIE};
use i18n::t;
use identity::{
    Caller, ErrorCode, Result, Secret,
    caller::Channel,
    session::{Callback, Exchange},
};
use urls::{Route, param};

use super::{GateRequest, app_request::AppRequest, error::AccessError};
use crate::request::csrf;

const BINDING_TTL: Duration = Duration::from_mins(10);

impl AppRequest<'_> {
    /// Redirects to the sign-in page, which leads back to `target` on this host.
    pub fn redirect_to_sign_in(&self, target: &str) -> Result<Response> {
        let (site, method) = (self.site(), self.request.method);
        // To a browser, a name with a trailing dot is another host, with cookies of its own.
        if self.host.had_trailing_dot {
            return Ok(redirect(method, &self.url(target)));
        }
        let next = site.post_auth_action(&self.url(target)).location();
        let sign_in = urls::SignIn::returning_to(&next);
        if self.is_on_own_host() {
            return Ok(redirect(method, &site.identity.url(sign_in)));
        }
        // Tabs that start together share the binding, so that each can finish.
        let binding = self.binding().map_or_else(Secret::random, Ok)?;
        let digest = binding.digest().to_hex();
        let url = site.identity.url(urls::SignIn { bind: Some(&digest), ..sign_in });
        let cookies = self.cookies().lax();
        let mut response = redirect(method, &url);
        response
            .headers_mut()
            .insert(SET_COOKIE, cookies.set(cookies.binding(), binding.expose(), BINDING_TTL)?);
        Ok(response)
    }

    /// Answers a request under `/_door/`.
    pub async fn serve_own_route(&self) -> Result<Response> {
        let method = self.request.method;
        match self.request.path() {
            urls::PassCallback::PATH if method == Method::GET => self.callback().await,
            urls::OpenApp::PATH if method == Method::GET => self.open().await,
            urls::SignOut::PATH if method == Method::POST => self.sign_out().await,
            urls::SignOut::PATH => Ok(self.redirect_to_sign_out_page()),
            _ => {
                Err(AccessError::PageOnAppHost { own_origin: self.site().origin().to_owned() }
                    .into())
            }
        }
    }

    /// Leads to the app's home page, by way of a sign-in if the browser lacks a strong enough pass.
    async fn open(&self) -> Result<Response> {
        let needs_sign_in = self.cookie_grant().await?.is_none_or(|grant| {
            matches!(decide(&RequestFacts::page("/"), Some(&grant), self.app), Decision::StepUp(_))
        });
        if needs_sign_in {
            return self.redirect_to_sign_in("/");
        }
        Ok(redirect(self.request.method, &self.url("/")))
    }

    async fn callback(&self) -> Result<Response> {
        let (site, method) = (self.site(), self.request.method);
        let (cookies, origin) = (self.cookies(), self.app.origin_of(self.host));
        // nginx repeats a request to get a page's body. So the request that spends the code always
        // redirects, and this second one shows the page.
        if let Some(next) = self.query(param::REFUSED) {
            let error = AccessError::CookiesRefused { origin };
            return Ok(self.retry_page(error, site.post_auth_action(&next).location()));
        }
        let code = self.query(param::CODE).unwrap_or_default().into();
        let binding = self.binding();
        let callback = Callback {
            host: &self.host.name,
            code: &code,
            binding: binding.as_ref(),
            binding_acts_as_pass: cookies.is_strict(),
        };
        match site.identity.passes().exchange_code(callback).await {
            Ok(Exchange::Issued { pass, next }) => {
                let mut response = redirect(method, next.as_str());
                let ttl = site.identity.policy().session_max;
                response
                    .headers_mut()
                    .insert(SET_COOKIE, cookies.set(cookies.pass(), pass.expose(), ttl)?);
                Ok(response)
            }
            Ok(Exchange::CookiesRefused { next }) => {
                let explanation = urls::PassCallback::CookiesRefused { next: next.as_str() };
                Ok(redirect(method, &explanation.absolute(&origin)))
            }
            Ok(Exchange::Stale { next }) => Ok(redirect(method, next.as_str())),
            Err(error) if error.code == ErrorCode::LinkExpired => {
                Ok(self.retry_page(AccessError::CodeExpired, format!("{origin}/")))
            }
            Err(error) => Err(error),
        }
    }

    async fn sign_out(&self) -> Result<Response> {
        let GateRequest { info, headers, method, .. } = self.request;
        let (site, cookies) = (self.site(), self.cookies());
        csrf::verify_origin(&self.app.origin_of(self.host), headers, true)?;
        // Without a pass this host cannot tell which session to end, but Doorward's own can.
        let Some(grant) = self.cookie_grant().await? else {
            return Ok(self.redirect_to_sign_out_page());
        };
        site.identity
            .sessions()
            .sign_out(&Caller::remote(info.source(Channel::Web, site, headers), Some(grant)))
            .await?;
        let sign_in = urls::SignIn::default().with_notice(Notice::SignedOut.code());
        let mut response = redirect(method, &site.identity.url(sign_in));
        response.headers_mut().insert(SET_COOKIE, cookies.clear(cookies.pass())?);
        Ok(response)
    }

    fn redirect_to_sign_out_page(&self) -> Response {
        let home = self.url("/");
        let page = urls::SignOut { next: Some(&home) };
        redirect(self.request.method, &self.site().identity.url(page))
    }

    fn retry_page(&self, error: AccessError, retry: String) -> Response {
        let message = Message::of(&error.into(), self.request.info.request_id())
            .titled(t!("message-sign-in-failed"));
        message.link(t!("button-try-again"), retry).render(self.site())
    }

    /// The cookie that binds a one-time code to the browser that asked for it.
    fn binding(&self) -> Option<Secret> {
        cookie_values(self.request.headers, self.cookies().binding()).find_map(Secret::parse_random)
    }

    fn query(&self, name: &str) -> Option<String> {
        let (_, query) = self.request.target.split_once('?')?;
        urls::query_value(query, name)
    }
}
