//! The HTML around every page, and its Content-Security-Policy.

use i18n::t;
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
use urls::Route;

use super::{PageContext, Site};

impl PageContext {
    /// A page with islands.
    pub fn document(&self, title: &str, body: impl FnOnce() -> AnyView) -> Response {
        self.document_with(self.site.assets.islands, title, body)
    }

    /// A page whose islands include the live view of a hand-off.
    pub fn document_with_remote_view(
        &self,
        title: &str,
        body: impl FnOnce() -> AnyView,
    ) -> Response {
        self.document_with(self.site.assets.remote_islands, title, body)
    }

    /// A part of a page, for an island to put in place.
    pub fn fragment(&self, content: impl FnOnce() -> AnyView) -> String {
        with_owner(|| {
            provide_context(self.clone());
            content().to_html()
        })
    }

    pub(crate) fn document_with(
        &self,
        islands: &str,
        title: &str,
        body: impl FnOnce() -> AnyView,
    ) -> Response {
        let assets = &self.site.assets;
        let options = LeptosOptions::builder().output_name(islands).site_pkg_dir("assets").build();
        // Browsers apply `form-action` to the redirect that follows a form too.
        let own = self.site.url();
        let next = self.post_auth_action.url(own).filter(|url| url.origin() != own.origin());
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
                <link rel="stylesheet" href=asset_href(assets.stylesheet) />
                <link rel="icon" type="image/svg+xml" href=asset_href(assets.favicon) />
                <link rel="apple-touch-icon" href=asset_href(assets.apple_icon) />
                <link rel="manifest" href=urls::Manifest.href() />
                <HydrationScripts options islands=true root=urls::ROOT />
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

fn asset_href(name: &str) -> String {
    urls::Asset { name: &name }.href()
}

/// Components need an owner, which holds their context.
fn with_owner<T>(render: impl FnOnce() -> T) -> T {
    let owner = Owner::new_root(Some(Arc::new(SsrSharedContext::new_islands())));
    let rendered = owner.with(render);
    owner.unset_with_forced_cleanup();
    rendered
}

/// `head` takes the nonce, and returns its elements and the CSP directives that allow them.
fn render(
    title: &str,
    body: impl FnOnce() -> AnyView,
    head: impl FnOnce(&str) -> (AnyView, String),
) -> Response {
    let (html, directives) = with_owner(|| {
        provide_nonce();
        let (head, directives) = head(use_nonce().as_deref().unwrap_or_default());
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
                    <title>{t!("document-title", page = title)}</title>
                    {head}
                </head>
                <body>{body()}</body>
            </html>
        };
        (page.to_html(), directives)
    });

    let policy = format!(
        "default-src 'none'; object-src 'none'; base-uri 'none'; frame-ancestors 'none'; \
         {directives}"
    );
    let headers = [
        (CACHE_CONTROL, "no-store"),
        (REFERRER_POLICY, "same-origin"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (X_FRAME_OPTIONS, "DENY"),
    ];
    (headers, [(CONTENT_SECURITY_POLICY, policy)], Html(html)).into_response()
}
