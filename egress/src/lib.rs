//! SSRF protection: the guard on where webhooks, identity providers and browsers may connect.

mod classify;
mod endpoint;
mod on_link;
mod ssrf;

pub use classify::is_public;
pub use endpoint::{Endpoint, is_localhost};
pub use ssrf::{Error, SsrfGuard};
