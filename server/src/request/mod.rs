//! What any request needs, whoever answers it: its id, its client's address, its credentials, the
//! CSRF check, the limits, and the response to an error.

pub(crate) mod body;
pub mod client_address;
pub(crate) mod connection_limit;
pub(crate) mod credentials;
pub(crate) mod csrf;
pub(crate) mod error_response;
pub(crate) mod header_list;
mod info;
pub(crate) mod own_origin;
pub(crate) mod rate_limit;
pub(crate) mod upgrade;

pub use info::Peer;
pub(crate) use info::{RequestInfo, X_REQUEST_ID};
