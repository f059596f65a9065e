//! The demo app's only page.

use axum::response::{Html, IntoResponse, Response};
use i18n::t;
use leptos::prelude::*;
use urls::Route;

/// `headers` are the `Remote-*` headers that arrived, the username first.
pub fn page(headers: Vec<(&'static str, String)>, style: &'static str) -> Response {
    let greeting = match headers.first() {
        Some((_, username)) => t!("demo-greeting", username),
        None => t!("demo-greeting-anonymous"),
    };
    let headers = headers.into_iter().map(|(name, value)| {
        view! {
            <dt>{name}</dt>
            <dd>{value}</dd>
        }
    });
    let page = view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>{t!("demo-title")}</title>
                <link rel="icon" href="data:," />
                <link rel="manifest" href=urls::Manifest.href() />
                <style inner_html=style></style>
            </head>
            <body>
                <main class="centred">
                    <div class="card">
                        <h1>{greeting}</h1>
                        <p class="muted">{t!("demo-lead")}</p>
                        <dl class="note">{headers.collect_view()}</dl>
                        <a class="button primary" href=urls::Launcher.href()>
                            {t!("button-open-doorward")}
                        </a>
                    </div>
                </main>
            </body>
        </html>
    };
    Html(page.to_html()).into_response()
}
