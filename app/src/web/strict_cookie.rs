//! Reloads a page to get a `SameSite=Strict` session cookie.
//!
//! A browser that arrives from another site omits such a cookie, through every redirect.

use axum::response::Response;
use i18n::t;
use leptos::prelude::*;

use super::PageContext;
use crate::{islands::AutoRedirect, ui::Card};

/// The query parameter that prevents a second reload.
const RELOADED: &str = "reloaded";

impl PageContext {
    /// Returns a page that reloads itself, if the browser may have omitted its session cookie.
    /// The second request comes from this site, so it carries the cookie.
    pub fn reload_for_strict_cookie(&self) -> Option<Response> {
        let is_same_origin =
            self.headers.get("sec-fetch-site").is_some_and(|site| site == "same-origin");
        // The device cookie is `Lax`: without it there has been no sign-in in this browser.
        let may_be_signed_in = self.site.cookies.is_strict() && self.caller.source.device.is_some();
        if !may_be_signed_in || is_same_origin || self.query(RELOADED).is_some() {
            return None;
        }
        let url =
            format!("{}?{}&{RELOADED}", self.uri.path(), self.uri.query().unwrap_or_default());
        let refresh = |seconds: u8| {
            let content = format!("{seconds}; url={url}");
            view! { <meta http-equiv="refresh" content=content /> }
        };
        let (without_script, without_wasm) = (refresh(0), refresh(3));
        Some(self.document(&t!("message-one-moment"), || {
            view! {
                <noscript>{without_script}</noscript>
                {without_wasm}
                <Card title=t!("message-one-moment")>
                    <AutoRedirect url label=t!("button-continue") />
                </Card>
            }
            .into_any()
        }))
    }
}
