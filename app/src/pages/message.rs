//! A card that says what happened and what to do next.

use axum::response::Response;
use identity::{Error, ErrorCode};
use leptos::prelude::*;

use crate::{
    ui::Card,
    web::{Site, with_status_of},
};

pub struct Message {
    title: &'static str,
    text: String,
    links: Vec<(&'static str, String)>,
    request_id: Option<String>,
    error: Option<Error>,
}

impl Message {
    pub fn new(title: &'static str, text: impl Into<String>) -> Self {
        Self { title, text: text.into(), links: Vec::new(), request_id: None, error: None }
    }

    /// A page with the error's own status.
    pub fn of(error: &Error, request_id: &str) -> Self {
        let title = match error.code {
            ErrorCode::NotFound => "Not found",
            ErrorCode::BadGateway | ErrorCode::GatewayTimeout => "The app is not answering",
            ErrorCode::WrongHost | ErrorCode::ForeignOrigin => "Wrong address",
            ErrorCode::LinkExpired => "This link no longer works",
            ErrorCode::TooManyRequests => "Slow down",
            ErrorCode::Forbidden
            | ErrorCode::MissingScope
            | ErrorCode::SignedOut
            | ErrorCode::InvalidToken => "No access",
            ErrorCode::Internal | ErrorCode::Unavailable => "Something is wrong on our side",
            _ => "That did not work",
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
            .link("Switch account", site.sign_out_url(url))
            .link("Open Doorward", site.identity.url("/"))
    }

    #[must_use]
    pub fn titled(self, title: &'static str) -> Self {
        Self { title, ..self }
    }

    /// Adds a way on. The first is the main one.
    #[must_use]
    pub fn link(mut self, label: &'static str, url: impl Into<String>) -> Self {
        self.links.push((label, url.into()));
        self
    }

    pub fn render(self, site: &Site) -> Response {
        let Self { title, text, links, request_id, error } = self;
        let page = site.standalone_document(title, || {
            let links = links.into_iter().enumerate().map(|(index, (label, url))| {
                view! {
                    <a class=if index == 0 { "button primary" } else { "button" } href=url>
                        {label}
                    </a>
                }
            });
            view! {
                <Card
                    title
                    footer=move || {
                        request_id
                            .map(|id| {
                                view! {
                                    "Request "
                                    <code>{id}</code>
                                }
                            })
                    }
                >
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
