use std::{collections::HashMap, sync::Arc, time::Duration};

use axum::{
    extract::FromRequestParts,
    http::{HeaderMap, Uri, header::REFERER, request::Parts},
};
use identity::{
    Caller, Error, Identity, Result, Secret,
    second_factor::{SECOND_FACTOR_TTL, SignInProgress},
    session::{DEVICE_TTL, SignedIn},
};
use leptos::prelude::use_context;

use super::{Failure, Site};
use crate::Done;

/// One request to a page or a server function.
#[derive(Clone)]
pub(crate) struct Visit {
    pub site: Arc<Site>,
    pub caller: Caller,
    pub uri: Uri,
    pub rejection: Option<Rejection>,
    pub headers: Arc<HeaderMap>,
    session: tower_sessions::Session,
    pub jar: tower_cookies::Cookies,
}

/// A form that was sent without JavaScript and refused: its page is shown again.
#[derive(Clone)]
pub(crate) struct Rejection {
    pub error: Error,
    pub fields: HashMap<String, String>,
}

impl Visit {
    pub const EXPECTS_COOKIE: &str = "expect-cookie";

    /// The visit that the running server function or component belongs to.
    pub fn current() -> Result<Self> {
        use_context().ok_or_else(|| Error::internal("no visit in context"))
    }

    pub fn identity(&self) -> &Identity {
        &self.site.identity
    }

    pub fn request_id(&self) -> &str {
        self.caller.source.request_id.as_deref().unwrap_or_default()
    }

    pub fn query(&self, name: &str) -> Option<String> {
        let mut pairs = url::form_urlencoded::parse(self.uri.query()?.as_bytes());
        pairs.find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
    }

    /// This page's address, with the parameter `name` replaced or left out.
    pub fn with_query(&self, name: &str, value: Option<&str>) -> String {
        let others = url::form_urlencoded::parse(self.uri.query().unwrap_or_default().as_bytes())
            .filter(|(key, _)| key != name && key != "done");
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        format!(
            "{}?{}",
            self.uri.path(),
            query.extend_pairs(others).extend_pairs(value.map(|value| (name, value))).finish()
        )
    }

    pub fn path_and_query(&self) -> &str {
        self.uri.path_and_query().map_or("/_door/", |target| target.as_str())
    }

    /// What was typed into the field `name` of a refused form.
    pub fn typed(&self, name: &str) -> Option<String> {
        self.rejection.as_ref()?.fields.get(name).cloned()
    }

    /// Where this page leads once it is done.
    pub fn next(&self) -> String {
        self.site
            .destination(&self.typed("next").or_else(|| self.query("next")).unwrap_or_default())
    }

    /// Sets the cookies of a session that is new, or was renewed.
    pub async fn keep(&self, signed_in: SignedIn) -> Result<()> {
        signed_in.attach(&self.session).await?;
        self.set_lax_cookie(self.site.cookies.device(), &signed_in.device, DEVICE_TTL)
    }

    /// Keeps a new session, and leads on to `next`.
    pub async fn enter(&self, signed_in: SignedIn, next: &str) -> Result<Done> {
        self.keep(signed_in).await?;

        let next = self.site.destination(next);
        let is_browser =
            self.headers.contains_key("sec-fetch-site") || self.headers.contains_key(REFERER);
        // A browser that has never shown a cookie goes by the sign-in page, which can say so if it keeps none.
        if is_browser && self.caller.source.device.is_none() {
            return Ok(Done::go_to(format!(
                "{}&{}",
                self.site.sign_in_url(&next),
                Self::EXPECTS_COOKIE
            )));
        }
        Ok(Done::go_to(next))
    }

    /// Enters, or leads to the page that asks for a code.
    pub async fn go_on(&self, progress: SignInProgress, next: &str) -> Result<Done> {
        match progress {
            SignInProgress::SignedIn(signed_in) => self.enter(signed_in, next).await,
            SignInProgress::NeedsCode(half_way) => {
                self.set_lax_cookie(self.site.cookies.half_way(), &half_way, SECOND_FACTOR_TTL)?;
                Ok(Done::go_to(self.site.page_with_next("/verify", &self.site.destination(next))))
            }
        }
    }

    pub fn set_lax_cookie(&self, name: &str, value: &Secret, life: Duration) -> Result<()> {
        self.site.cookies.lax().build(name, value.expose(), life).map(|cookie| self.jar.add(cookie))
    }

    /// Also for the session's: tower-sessions' removal lacks the `Secure` that a `__Host-` cookie needs.
    pub fn clear_cookie(&self, name: &str) -> Result<()> {
        self.site.cookies.build(name, "", Duration::ZERO).map(|cookie| self.jar.add(cookie))
    }
}

impl FromRequestParts<Arc<Site>> for Visit {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, site: &Arc<Site>) -> Result<Self, Failure> {
        let missing = || Error::internal("the pages are mounted without their layers");
        Ok(Self {
            site: Arc::clone(site),
            caller: parts.extensions.get().cloned().ok_or_else(missing)?,
            session: parts.extensions.get().cloned().ok_or_else(missing)?,
            jar: parts.extensions.get().cloned().ok_or_else(missing)?,
            rejection: parts.extensions.get().cloned(),
            headers: Arc::new(parts.headers.clone()),
            uri: parts.uri.clone(),
        })
    }
}
