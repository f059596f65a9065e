//! What a page or a server function knows of its request, and how it completes a sign-in.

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
use urls::{Route, param, query_value};

use super::{HttpError, PostAuthAction, Site};
use crate::Success;

/// One request to a page or a server function.
#[derive(Clone)]
pub(crate) struct PageContext {
    pub site: Arc<Site>,
    pub caller: Caller,
    pub uri: Uri,
    /// What the `next` parameter asks for, from the rejected form or else from the query.
    pub post_auth_action: PostAuthAction,
    pub rejected_form: Option<RejectedForm>,
    pub headers: Arc<HeaderMap>,
    session: tower_sessions::Session,
    pub jar: tower_cookies::Cookies,
}

/// A form that was sent without JavaScript and failed. Its page is rendered again.
#[derive(Clone)]
pub(crate) struct RejectedForm {
    pub error: Error,
    pub fields: HashMap<String, String>,
}

impl PageContext {
    /// The context of the running server function or component.
    pub fn current() -> Result<Self> {
        use_context().ok_or_else(|| Error::internal("no PageContext was provided"))
    }

    pub fn identity(&self) -> &Identity {
        &self.site.identity
    }

    pub fn request_id(&self) -> &str {
        self.caller.source.request_id.as_deref().unwrap_or_default()
    }

    pub fn query(&self, name: &str) -> Option<String> {
        query_value(self.uri.query()?, name)
    }

    /// Every value of a parameter that may repeat.
    pub fn query_all(&self, name: &str) -> Vec<String> {
        let pairs = url::form_urlencoded::parse(self.uri.query().unwrap_or_default().as_bytes());
        pairs.filter(|(key, _)| key == name).map(|(_, value)| value.into_owned()).collect()
    }

    /// This page's URL without its notice, and with the parameter `name` replaced or removed.
    pub fn current_url_with(&self, name: &str, value: Option<&str>) -> String {
        let others = url::form_urlencoded::parse(self.uri.query().unwrap_or_default().as_bytes())
            .filter(|(key, _)| key != name && key != param::NOTICE);
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        format!(
            "{}?{}",
            self.uri.path(),
            query.extend_pairs(others).extend_pairs(value.map(|value| (name, value))).finish()
        )
    }

    pub fn path_and_query(&self) -> &str {
        self.uri.path_and_query().map_or(urls::Launcher::PATH, |target| target.as_str())
    }

    /// The value that the rejected form had in the field `name`.
    pub fn submitted(&self, name: &str) -> Option<String> {
        self.rejected_form.as_ref()?.fields.get(name).cloned()
    }

    /// Sets the cookies of a session that is new, or was renewed.
    pub async fn set_session_cookies(&self, signed_in: SignedIn) -> Result<()> {
        signed_in.attach(&self.session).await?;
        self.set_lax_cookie(self.site.cookies.device(), &signed_in.device, DEVICE_TTL)
    }

    /// Sets the cookies of a new session, and redirects to `next`.
    pub async fn finish_sign_in(
        &self,
        signed_in: SignedIn,
        next: &PostAuthAction,
    ) -> Result<Success> {
        self.set_session_cookies(signed_in).await?;

        let is_browser =
            self.headers.contains_key("sec-fetch-site") || self.headers.contains_key(REFERER);
        // A browser that has never sent a device cookie may be blocking cookies.
        if is_browser && self.caller.source.device.is_none() {
            return Ok(Success::redirect(self.site.cookie_check_url(next)));
        }
        Ok(Success::redirect(next.location()))
    }

    /// After a first factor: finishes the sign-in, or redirects to the page that asks for a code.
    pub async fn continue_sign_in(
        &self,
        progress: SignInProgress,
        next: &PostAuthAction,
    ) -> Result<Success> {
        match progress {
            SignInProgress::SignedIn(signed_in) => self.finish_sign_in(signed_in, next).await,
            SignInProgress::NeedsCode(ticket) => {
                self.set_lax_cookie(self.site.cookies.second_factor(), &ticket, SECOND_FACTOR_TTL)?;
                Ok(Success::redirect(
                    self.identity().url(urls::SecondFactor { next: &next.location() }),
                ))
            }
        }
    }

    pub fn set_lax_cookie(&self, name: &str, value: &Secret, ttl: Duration) -> Result<()> {
        self.site.cookies.lax().build(name, value.expose(), ttl).map(|cookie| self.jar.add(cookie))
    }

    /// Use this for the session cookie too. When tower-sessions removes a cookie it omits `Secure`,
    /// and browsers ignore that for a `__Host-` name.
    pub fn clear_cookie(&self, name: &str) -> Result<()> {
        self.site.cookies.build(name, "", Duration::ZERO).map(|cookie| self.jar.add(cookie))
    }
}

impl FromRequestParts<Arc<Site>> for PageContext {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, site: &Arc<Site>) -> Result<Self, HttpError> {
        let missing = || Error::internal("the pages are mounted without their layers");
        let rejected_form: Option<RejectedForm> = parts.extensions.get().cloned();
        let next = rejected_form
            .as_ref()
            .and_then(|form| form.fields.get(param::NEXT).cloned())
            .or_else(|| query_value(parts.uri.query()?, param::NEXT));
        Ok(Self {
            site: Arc::clone(site),
            caller: parts.extensions.get().cloned().ok_or_else(missing)?,
            session: parts.extensions.get().cloned().ok_or_else(missing)?,
            jar: parts.extensions.get().cloned().ok_or_else(missing)?,
            post_auth_action: site.post_auth_action(&next.unwrap_or_default()),
            rejected_form,
            headers: Arc::new(parts.headers.clone()),
            uri: parts.uri.clone(),
        })
    }
}
