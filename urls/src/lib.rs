//! Doorward's own routes, as types.
//!
//! A router registers a route by its [`Route::PATH`]. A link or a redirect is made from a value of
//! the type, whose fields are the route's parameters: `Person { id: &id }.href()`.
//!
//! Two kinds of route are declared elsewhere. A server function has its own type, with a `PATH`.
//! The API states its paths in its table of endpoints, and has a type here only if something links
//! to it.

mod api;
mod assets;
mod gate;
mod pages;
mod query;
mod route;
mod sign_in;

pub use api::*;
pub use assets::*;
pub use gate::*;
pub use pages::*;
pub use query::{Query, param, query_value};
pub use route::{Route, Segment, WithNotice};
pub use sign_in::*;

/// Everything that Doorward serves is under this path, so it can share a host with an app.
pub const ROOT: &str = "/_door";

/// Whether `path` is [`ROOT`] or below it, and so is Doorward's on every host.
pub fn is_under_root(path: &str) -> bool {
    path.strip_prefix(ROOT).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}
