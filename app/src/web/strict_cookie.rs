//! A browser that comes from another site holds back a `Strict` cookie, through every redirect.

use axum::response::Response;
use leptos::prelude::*;

use super::Visit;
use crate::{islands::GoOn, ui::Card};

const MARKER: &str = "reloaded";

impl Visit {
    /// A page that asks for itself again, if the session cookie may only have been held back.
    /// That second request comes from this site, so it carries the cookie.
    pub fn fetch_strict_cookie(&self) -> Option<Response> {
        let is_from_here =
            self.headers.get("sec-fetch-site").is_some_and(|site| site == "same-origin");
        // The device cookie is `Lax`: without it there has been no sign-in in this browser.
        let may_be_signed_in = self.site.cookies.is_strict() && self.caller.source.device.is_some();
        if !may_be_signed_in || is_from_here || self.query(MARKER).is_some() {
            return None;
        }
        let url = format!("{}?{}&{MARKER}", self.uri.path(), self.uri.query().unwrap_or_default());
        let refresh = |seconds: u8| view! { <meta http-equiv="refresh" content=format!("{seconds}; url={url}") /> };
        let (without_script, without_wasm) = (refresh(0), refresh(3));
        Some(self.document("One moment", || {
            view! {
                <noscript>{without_script}</noscript>
                {without_wasm}
                <Card title="One moment">
                    <GoOn url />
                </Card>
            }
            .into_any()
        }))
    }
}
