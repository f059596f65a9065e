//! The PWA manifest, service worker and offline page, which make Doorward and the app on its host
//! installable.

use std::sync::Arc;

use app::{pages::Message, web::Site};
use axum::{
    Json,
    extract::State,
    response::{IntoResponse, Response},
};
use http::header::{CACHE_CONTROL, CONTENT_TYPE};
use i18n::t;
use serde_json::json;
use urls::Route;

use super::assets::{ICON_192, ICON_512, MASKABLE_ICON};

pub async fn manifest(State(site): State<Arc<Site>>) -> impl IntoResponse {
    let icon = |name: &str, sizes: &str, purpose: &str| {
        let src = urls::Asset { name: &name }.href();
        json!({ "src": src, "sizes": sizes, "type": "image/png", "purpose": purpose })
    };
    let manifest = json!({
        "id": "/",
        "name": "Doorward",
        "short_name": "Doorward",
        "start_url": site.home().location(),
        "scope": "/",
        "shortcuts": [{ "name": t!("manifest-shortcut-settings"), "url": urls::Account.href() }],
        "display": "standalone",
        "background_color": "#fafafa",
        "theme_color": "#fafafa",
        "icons": [
            icon(ICON_192, "192x192", "any"),
            icon(ICON_512, "512x512", "any"),
            icon(MASKABLE_ICON, "512x512", "maskable"),
        ],
    });
    ([(CONTENT_TYPE, "application/manifest+json"), (CACHE_CONTROL, "no-cache")], Json(manifest))
}

pub async fn service_worker() -> impl IntoResponse {
    let headers = [
        ("content-type", "text/javascript; charset=utf-8"),
        ("cache-control", "no-cache"),
        ("service-worker-allowed", "/"),
    ];
    (headers, include_str!("../../../style/sw.js"))
}

pub async fn offline(State(site): State<Arc<Site>>) -> Response {
    Message::new(t!("message-offline-title"), t!("message-offline-text"))
        .link(t!("button-try-again"), "")
        .render(&site)
}
