//! Reloads a page to get a `SameSite=Strict` session cookie.
//!
//! A browser that arrives from another site omits such a cookie, through every redirect.

use axum::response::Response;
use i18n::t;
use leptos::{nonce::use_nonce, prelude::*};

use super::PageContext;
use crate::ui::Card;

/// The query parameter that prevents a second reload.
const RELOADED: &str = "reloaded";

/// Follows the page's link with the current fragment, which a `<meta>` refresh would lose. An
/// island could do that only once the WASM has arrived.
const FOLLOW_LINK: &str = "location.replace(document.links[0].href + location.hash)";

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
        let refresh = format!("0; url={url}");
        Some(self.document(&t!("message-one-moment"), || {
            view! {
                <noscript>
                    <meta http-equiv="refresh" content=refresh />
                </noscript>
                <Card title=t!("message-one-moment")>
                    <a class="button primary" href=url>
                        {t!("button-continue")}
                    </a>
                </Card>
                <script nonce=use_nonce() inner_html=FOLLOW_LINK></script>
            }
            .into_any()
        }))
    }
}
