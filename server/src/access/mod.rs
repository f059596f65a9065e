//! From a request for an app to the gate's decision, and the exchange that gives a host its pass.
//!
//! The built-in proxy and forward auth each describe their request as a [`GateRequest`], and get
//! back either an [`AllowedRequest`] or the response to send instead.

mod app_request;
mod authorize;
mod cgi;
mod error;
mod gate_request;
pub mod identity_headers;
mod method_override;
mod pass_exchange;
pub mod preflight;

pub use authorize::AllowedRequest;
pub use gate_request::{AccessState, GateRequest};
