//! The HTML around every page, and the policy that it is sent with.

use std::sync::Arc;

use axum::{
    http::header::{
        CACHE_CONTROL, CONTENT_SECURITY_POLICY, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
        X_FRAME_OPTIONS,
    },
    response::{Html, IntoResponse, Response},
};
use hydration_context::SsrSharedContext;
use leptos::{
    config::LeptosOptions,
    nonce::{provide_nonce, use_nonce},
    prelude::*,
};

use url::Url;

use super::{Site, Visit};

impl Visit {
    /// A page with islands.
    pub fn document(&self, title: &str, body: impl FnOnce() -> AnyView) -> Response {
        self.document_with(self.site.assets.islands, title, body)
    }

    pub fn document_with_remote_view(
        &self,
        title: &str,
        body: impl FnOnce() -> AnyView,
    ) -> Response {
        self.document_with(self.site.assets.remote_islands, title, body)
    }

    fn document_with(
        &self,
        islands: &str,
        title: &str,
        body: impl FnOnce() -> AnyView,
    ) -> Response {
        let assets = &self.site.assets;
        let options = LeptosOptions::builder().output_name(islands).site_pkg_dir("assets").build();
        // Browsers hold the redirect that follows a form to `form-action` too.
        let next = self
            .site
            .permitted(&self.next())
            .filter(|url| url.origin() != self.site.url().origin());
        let issuers = self
            .identity()
            .policy()
            .providers
            .iter()
            .filter_map(|provider| Url::parse(&provider.issuer).ok());
        let origins: Vec<String> =
            next.into_iter().chain(issuers).map(|url| url.origin().ascii_serialization()).collect();
        let next_origins = origins.join(" ");
        let policy = format!(
            "style-src 'self'; img-src 'self' data: blob:; connect-src 'self'; manifest-src \
             'self'; worker-src 'self'; form-action 'self' {next_origins}"
        );
        render(title, body, |nonce| {
            provide_context(self.clone());
            let head = view! {
                <link rel="stylesheet" href=assets.stylesheet />
                <link rel="icon" type="image/svg+xml" href=assets.favicon />
                <link rel="apple-touch-icon" href=assets.apple_icon />
                <link rel="manifest" href="/_door/manifest.webmanifest" />
                <HydrationScripts options islands=true root="/_door" />
            };
            (
                head.into_any(),
                format!(
                    "script-src 'self' 'nonce-{nonce}' 'wasm-unsafe-eval'; {}",
                    policy.trim_end()
                ),
            )
        })
    }
}

impl Site {
    /// A page that loads nothing else, so it can be shown on any host, and offline.
    pub(crate) fn standalone_document(
        &self,
        title: &str,
        body: impl FnOnce() -> AnyView,
    ) -> Response {
        render(title, body, |nonce| {
            let head = view! {
                <style nonce=nonce.to_owned() inner_html=self.assets.inline_style></style>
                <link rel="icon" href="data:," />
            };
            (head.into_any(), format!("style-src 'nonce-{nonce}'; img-src data:"))
        })
    }
}

/// `head` takes the nonce, and gives its elements and the CSP directives that allow them.
fn render(
    title: &str,
    body: impl FnOnce() -> AnyView,
    head: impl FnOnce(&str) -> (AnyView, String),
) -> Response {
    let owner = Owner::new_root(Some(Arc::new(SsrSharedContext::new_islands())));
    let (html, allowed) = owner.with(|| {
        provide_nonce();
        let (head, allowed) = head(use_nonce().as_deref().unwrap_or_default());
        let page = view! {
            <!DOCTYPE html>
            <html lang="en">
                <head>
                    <meta charset="utf-8" />
                    <meta
                        name="viewport"
                        content="width=device-width, initial-scale=1, viewport-fit=cover"
                    />
                    <meta name="robots" content="noindex" />
                    <meta
                        name="theme-color"
                        content="#fafafa"
                        media="(prefers-color-scheme: light)"
                    />
                    <meta
                        name="theme-color"
                        content="#09090b"
                        media="(prefers-color-scheme: dark)"
                    />
                    <title>{format!("{title} · Doorward")}</title>
                    {head}
                </head>
                <body>{body()}</body>
            </html>
        };
        (page.to_html(), allowed)
    });
    owner.unset_with_forced_cleanup();

    let policy = format!(
        "default-src 'none'; object-src 'none'; base-uri 'none'; frame-ancestors 'none'; {allowed}"
    );
    let headers = [
        (CACHE_CONTROL, "no-store"),
        (REFERRER_POLICY, "same-origin"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (X_FRAME_OPTIONS, "DENY"),
    ];
    (headers, [(CONTENT_SECURITY_POLICY, policy)], Html(html)).into_response()
}
