//! Doorward's routes on an app's host: they exchange a one-time code for a pass, and sign out.

use std::time::Duration;

use app::{
    pages::Message,
    web::{OPEN_PATH, cookie_values, see_other},
};
use axum::response::Response;
use gate::{Decision, RequestFacts, decide};
use http::{Method, header::SET_COOKIE};
use identity::{
    Caller, ErrorCode, Result, Secret,
    caller::Channel,
    session::{Callback, Exchange},
};
use url::form_urlencoded;

use super::{GateRequest, app_request::AppRequest, error::AccessError};
use crate::request::csrf;

const BINDING_TTL: Duration = Duration::from_mins(10);

impl AppRequest<'_> {
    /// Redirects to the sign-in page, which leads back to `target` on this host.
    pub fn redirect_to_sign_in(&self, target: &str) -> Result<Response> {
        let (site, method) = (self.site(), self.request.method);
        // To a browser, a name with a trailing dot is another host, with cookies of its own.
        if self.host.had_trailing_dot {
            return Ok(see_other(method, &self.url(target)));
        }
        let mut url = site.sign_in_url(&site.destination(&self.url(target)));
        if self.is_on_own_host() {
            return Ok(see_other(method, url.as_str()));
        }
        // Tabs that start together share the binding, so that each can finish.
        let binding = self.binding().map_or_else(Secret::random, Ok)?;
        url.query_pairs_mut().append_pair("bind", &binding.digest().to_hex());
        let cookies = self.cookies().lax();
        let mut response = see_other(method, url.as_str());
        response
            .headers_mut()
            .insert(SET_COOKIE, cookies.set(cookies.binding(), binding.expose(), BINDING_TTL)?);
        Ok(response)
    }

    /// Answers a request under `/_door/`.
    pub async fn serve_own_route(&self) -> Result<Response> {
        let method = self.request.method;
        match self.request.path() {
            "/_door/callback" if method == Method::GET => self.callback().await,
            OPEN_PATH if method == Method::GET => self.open().await,
            "/_door/sign-out" if method == Method::POST => self.sign_out().await,
            "/_door/sign-out" => Ok(self.redirect_to_sign_out_page()),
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
        Ok(see_other(self.request.method, &self.url("/")))
    }

    async fn callback(&self) -> Result<Response> {
        let (site, method) = (self.site(), self.request.method);
        let (cookies, origin) = (self.cookies(), self.app.origin_of(self.host));
        // nginx repeats a request to get a page's body. So the request that spends the code always
        // redirects, and this second one shows the page.
        if let Some(next) = self.query("refused") {
            let error = AccessError::CookiesRefused { origin };
            return Ok(self.retry_page(error, site.destination(&next)));
        }
        let code = self.query("code").unwrap_or_default().into();
        let binding = self.binding();
        let callback = Callback {
            host: &self.host.name,
            code: &code,
            binding: binding.as_ref(),
            binding_acts_as_pass: cookies.is_strict(),
        };
        match site.identity.passes().exchange_code(callback).await {
            Ok(Exchange::Issued { pass, next }) => {
                let mut response = see_other(method, next.as_str());
                let ttl = site.identity.policy().session_max;
                response
                    .headers_mut()
                    .insert(SET_COOKIE, cookies.set(cookies.pass(), pass.expose(), ttl)?);
                Ok(response)
            }
            Ok(Exchange::CookiesRefused { next }) => {
                let query = form_urlencoded::Serializer::new(String::new())
                    .append_pair("refused", next.as_str())
                    .finish();
                Ok(see_other(method, &format!("{origin}/_door/callback?{query}")))
            }
            Ok(Exchange::Stale { next }) => Ok(see_other(method, next.as_str())),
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
        let mut response =
            see_other(method, &format!("{}?done=signed-out", site.identity.url("/sign-in")));
        response.headers_mut().insert(SET_COOKIE, cookies.clear(cookies.pass())?);
        Ok(response)
    }

    fn redirect_to_sign_out_page(&self) -> Response {
        let home = self.url("/");
        see_other(self.request.method, self.site().sign_out_url(&home).as_str())
    }

    fn retry_page(&self, error: AccessError, retry: String) -> Response {
        let message = Message::of(&error.into(), self.request.info.request_id())
            .titled("Signing in did not finish");
        message.link("Try again", retry).render(self.site())
    }

    /// The cookie that binds a one-time code to the browser that asked for it.
    fn binding(&self) -> Option<Secret> {
        cookie_values(self.request.headers, self.cookies().binding()).find_map(Secret::parse_random)
    }

    fn query(&self, name: &str) -> Option<String> {
        let (_, query) = self.request.target.split_once('?')?;
        form_urlencoded::parse(query.as_bytes())
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.into_owned())
    }
}
