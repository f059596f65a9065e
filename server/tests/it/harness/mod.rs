//! The test harness: a server in this process, and clients that call it.
//!
//! Tests speak HTTP to a [`TestServer`]. What they need of its internals is wrapped here.

mod accounts;
mod client;
mod connection;
mod deadline;
mod echo_app;
mod gateway;
mod inspect;
mod log;
mod mock_server;
mod panics;
mod raw_gateway;
mod request;
mod response;
mod server;
mod streaming;
mod test_app;
mod web_socket;

pub use accounts::{ALICE, BOB, OTHER_PASSWORD, PASSWORD, TestAccount};
pub use client::TestClient;
pub use connection::{Http1Connection, Http2Connection, wait_for_close};
pub use deadline::{wait_until, with_deadline};
pub use echo_app::echo_app;
pub use gateway::{DOOR, TestGateway, app_url};
pub use inspect::{array, assert_json_includes, assert_matches, find, query_value, string};
pub use mock_server::MockServer;
pub use raw_gateway::{PAGE, RawGateway, RawMessage};
pub use request::TestRequest;
pub use response::TestResponse;
pub use server::{ORIGIN, START_SECONDS, TestServer, load_settings, settings_error};
pub use streaming::{next_chunk, read_body, streamed_body};
pub use test_app::{TestApp, video};
