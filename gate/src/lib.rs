//! The gate: what an app is, its rules, the list of apps, and [`decide`].
//!
//! This crate is plain data and pure functions. It opens no socket and reads no database, so the
//! proxy, the forward auth routes and the pages can all ask it, and get the same answer.

mod app;
mod csrf;
mod decision;
mod error;
mod header;
mod host;
mod public_path;
mod registry;
mod upstream;

pub use app::App;
pub use csrf::Initiator;
pub use decision::{Decision, RequestFacts, decide};
pub use error::GateError;
pub use header::single_value;
pub use host::Host;
pub use public_path::PublicPath;
pub use registry::AppRegistry;
pub use upstream::{Upstream, UpstreamAddress};
