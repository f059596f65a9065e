//! Connects HTTP to Leptos: what a page or a server function knows of its request, and how its
//! response is sent.

mod cookies;
mod document;
mod error;
mod http_error;
mod notice;
mod page_context;
mod post_auth_action;
mod redirect;
mod server_functions;
mod site;
mod strict_cookie;

pub use cookies::{CookiePolicy, cookie_values};
use error::WebError;
pub(crate) use http_error::with_status_of;
pub use http_error::{HttpError, accepts_html, json_problem};
pub use notice::Notice;
pub(crate) use page_context::{PageContext, RejectedForm};
pub use post_auth_action::PostAuthAction;
pub use redirect::redirect;
pub use server_functions::START_PASSKEY_SIGN_IN;
pub(crate) use server_functions::{call_function, call_sign_in};
pub use site::{Assets, AuthorizationResponse, Providers, Site, Tile};

/// What a page's handler returns.
pub(crate) type PageResult = Result<axum::response::Response, HttpError>;
