//! The demo app's only page.

use axum::response::{Html, IntoResponse, Response};
use leptos::prelude::*;

/// `headers` are the `Remote-*` headers that arrived, the username first.
pub fn page(headers: Vec<(&'static str, String)>, style: &'static str) -> Response {
    let greeting = format!("Hello, {}", headers.first().map_or("stranger", |(_, user)| user));
    let page = view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>"Demo app"</title>
                <link rel="icon" href="data:," />
                <link rel="manifest" href="/_door/manifest.webmanifest" />
                <style inner_html=style></style>
            </head>
            <body>
                <main class="centred">
                    <div class="card">
                        <h1>{greeting}</h1>
                        <p class="muted">
                            "This demo app has no login of its own. Doorward let you in, and told it this:"
                        </p>
                        <dl class="note">
                            {headers
                                .into_iter()
                                .map(|(name, value)| {
                                    view! {
                                        <dt>{name}</dt>
                                        <dd>{value}</dd>
                                    }
                                })
                                .collect_view()}
                        </dl>
                        <a class="button primary" href="/_door/">
                            "Open Doorward"
                        </a>
                    </div>
                </main>
            </body>
        </html>
    };
    Html(page.to_html()).into_response()
}
