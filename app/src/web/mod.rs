//! Between HTTP and Leptos: what a page or a server function knows of its request, and how its
//! answer is sent.

mod cookies;
mod destination;
mod document;
mod failure;
mod functions;
mod notice;
mod site;
mod strict_cookie;
mod visit;

pub use cookies::{Cookies, cookie_values};
pub use destination::destination;
pub(crate) use failure::with_status_of;
pub use failure::{Failure, accepts_html, json_problem, see_other};
pub use functions::PUBLIC_FUNCTIONS;
pub(crate) use functions::{call_function, call_sign_in};
pub(crate) use notice::Notice;
pub use site::{Assets, OPEN_PATH, ProviderAnswer, Providers, Site, Tile};
pub(crate) use visit::{Rejection, Visit};

/// What a page's handler returns.
pub(crate) type Page = Result<axum::response::Response, Failure>;
