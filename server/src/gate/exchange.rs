//! An app's host in the exchange that earns it a pass, and in signing out.

use std::time::Duration;

use app::{
    pages::Message,
    web::{cookie_values, see_other},
};
use axum::response::Response;
use http::{Method, header::SET_COOKIE};
use identity::{
    Caller, ErrorCode, Result, Secret,
    caller::Channel,
    session::{Callback, Exchange},
};
use url::form_urlencoded;

use super::{
    Decision, Question, decide,
    inquiry::{Approach, Inquiry},
};
use crate::door::origin;

pub const OPEN_PATH: &str = "/_door/open";
const BINDING_LIFE: Duration = Duration::from_mins(10);

impl Approach<'_> {
    /// And from there back to `target` on this host.
    pub fn send_to_sign_in(&self, target: &str) -> Result<Response> {
        let Inquiry { server, method, .. } = self.inquiry;
        // To a browser that is another host, with cookies of its own.
        if self.host.had_final_dot {
            return Ok(see_other(method, &self.url(target)));
        }
        let mut url = server.site.sign_in_url(&server.site.destination(&self.url(target)));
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
            .insert(SET_COOKIE, cookies.set(cookies.binding(), binding.expose(), BINDING_LIFE)?);
        Ok(response)
    }

    /// The routes that Doorward has on an app's host.
    pub async fn own_route(&self) -> Result<Response> {
        let method = self.inquiry.method;
        match self.inquiry.path() {
            "/_door/callback" if method == Method::GET => self.callback().await,
            OPEN_PATH if method == Method::GET => self.open().await,
            "/_door/sign-out" if method == Method::POST => self.sign_out().await,
            "/_door/sign-out" => Ok(self.to_sign_out_page()),
            _ => Err(ErrorCode::NotFound.because(format!(
                "Doorward's pages are at {}.",
                self.inquiry.server.site.origin()
            ))),
        }
    }

    /// Leads to the app's home page, by way of a sign-in if the browser has no pass that will do.
    async fn open(&self) -> Result<Response> {
        let needs_sign_in = self.caller().await?.is_none_or(|grant| {
            matches!(decide(&Question::page("/"), Some(&grant), self.app), Decision::StepUp)
        });
        if needs_sign_in {
            return self.send_to_sign_in("/");
        }
        Ok(see_other(self.inquiry.method, &self.url("/")))
    }

    async fn callback(&self) -> Result<Response> {
        let Inquiry { server, method, .. } = self.inquiry;
        let (site, cookies, origin) = (&server.site, self.cookies(), self.app.origin_of(self.host));
        // nginx asks a second time for the body of a page, so what spends the code only ever redirects.
        if let Some(next) = self.query("refused") {
            let text = format!(
                "Your browser did not keep the cookie that {origin} needs to sign you in. Open it \
                 at that very address, allow its cookies, and try again."
            );
            return Ok(self.explain(text, site.destination(&next)));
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
                let life = site.identity.policy().session_max;
                response
                    .headers_mut()
                    .insert(SET_COOKIE, cookies.set(cookies.pass(), pass.expose(), life)?);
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
                Ok(self.explain(error.to_string(), format!("{origin}/")))
            }
            Err(error) => Err(error),
        }
    }

    async fn sign_out(&self) -> Result<Response> {
        let Inquiry { server, arrival, headers, method, .. } = self.inquiry;
        let (site, cookies) = (&server.site, self.cookies());
        origin::check(&self.app.origin_of(self.host), headers, true)?;
        // Without a pass this host cannot tell which session to end, but Doorward's own can.
        let Some(grant) = self.caller().await? else {
            return Ok(self.to_sign_out_page());
        };
        site.identity
            .sessions()
            .sign_out(&Caller::remote(arrival.source(Channel::Web, site, headers), Some(grant)))
            .await?;
        let mut response =
            see_other(method, &format!("{}?done=signed-out", site.identity.url("/sign-in")));
        response.headers_mut().insert(SET_COOKIE, cookies.clear(cookies.pass())?);
        Ok(response)
    }

    fn to_sign_out_page(&self) -> Response {
        let home = self.url("/");
        see_other(self.inquiry.method, self.inquiry.server.site.sign_out_url(&home).as_str())
    }

    fn explain(&self, text: String, retry: String) -> Response {
        let error = ErrorCode::Forbidden.because(text);
        let message = Message::of(&error, self.inquiry.arrival.request_id())
            .titled("Signing in did not finish");
        message.link("Try again", retry).render(&self.inquiry.server.site)
    }

    fn binding(&self) -> Option<Secret> {
        cookie_values(self.inquiry.headers, self.cookies().binding()).find_map(Secret::if_random)
    }

    fn query(&self, name: &str) -> Option<String> {
        let (_, query) = self.inquiry.target.split_once('?')?;
        form_urlencoded::parse(query.as_bytes())
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.into_owned())
    }
}
