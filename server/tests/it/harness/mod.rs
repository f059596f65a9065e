//! The test harness: a server in this process, and clients that call it.
//!
//! Tests speak HTTP to a [`TestServer`]. What they need of its internals is wrapped here.

mod accounts;
mod client;
mod echo_app;
mod inspect;
mod log;
mod mock_server;
mod panics;
mod request;
mod response;
mod server;

pub use accounts::{ALICE, BOB, OTHER_PASSWORD, PASSWORD, TestAccount};
pub use client::TestClient;
pub use echo_app::echo_app;
pub use inspect::{array, assert_json_includes, assert_matches, find, query_value, string};
pub use mock_server::MockServer;
pub use request::TestRequest;
pub use response::TestResponse;
pub use server::{ORIGIN, START_SECONDS, TestServer, load_settings, settings_error};
