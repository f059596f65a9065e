//! Error pages, and other pages that only say what happened and link to the next step.

use axum::response::Response;
use i18n::t;
use identity::{Error, ErrorCode};
use leptos::prelude::*;

use crate::{
    ui::{Card, t_view},
    web::{Site, with_status_of},
};

pub struct Message {
    title: String,
    text: String,
    links: Vec<(String, String)>,
    request_id: Option<String>,
    error: Option<Error>,
}

impl Message {
    pub fn new(title: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            text: text.into(),
            links: Vec::new(),
            request_id: None,
            error: None,
        }
    }

    /// A page with the error's own status.
    pub fn of(error: &Error, request_id: &str) -> Self {
        let title = match error.code {
            ErrorCode::NotFound => t!("message-not-found"),
            ErrorCode::BadGateway | ErrorCode::GatewayTimeout => t!("message-app-down"),
            ErrorCode::WrongHost | ErrorCode::ForeignOrigin => t!("message-wrong-address"),
            ErrorCode::LinkExpired => t!("message-link-expired"),
            ErrorCode::TooManyRequests => t!("message-rate-limited"),
            ErrorCode::Forbidden
            | ErrorCode::MissingScope
            | ErrorCode::SignedOut
            | ErrorCode::InvalidToken => t!("message-no-access"),
            ErrorCode::Internal | ErrorCode::Unavailable => t!("message-server-error"),
            _ => t!("message-failed"),
        };
        Self {
            request_id: Some(request_id.to_owned()),
            error: Some(error.clone()),
            ..Self::new(title, error.to_string())
        }
    }

    /// For someone who is signed in, and may not open the app at `url`.
    pub fn denied(site: &Site, error: &Error, request_id: &str, url: &str) -> Self {
        Self::of(error, request_id)
            .link(t!("button-switch-account"), site.identity.url(urls::SignOut { next: Some(url) }))
            .link(t!("button-open-doorward"), site.identity.url(urls::Launcher))
    }

    #[must_use]
    pub fn titled(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Adds a button. The first one is the primary button.
    #[must_use]
    pub fn link(mut self, label: impl Into<String>, url: impl Into<String>) -> Self {
        self.links.push((label.into(), url.into()));
        self
    }

    pub fn render(self, site: &Site) -> Response {
        let Self { title, text, links, request_id, error } = self;
        let page = site.standalone_document(&title.clone(), || {
            let links = links.into_iter().enumerate().map(|(index, (label, url))| {
                let class = if index == 0 { "button primary" } else { "button" };
                view! {
                    <a class=class href=url>
                        {label}
                    </a>
                }
            });
            let footer = request_id
                .map(|id| t_view!("message-request-id", id = view! { <code>{id}</code> }));
            view! {
                <Card title footer=|| footer>
                    <p class="muted">{text}</p>
                    {links.collect_view()}
                </Card>
            }
            .into_any()
        });
        match error {
            Some(error) => with_status_of(&error, page),
            None => page,
        }
    }
}
