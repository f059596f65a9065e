//! The built-in proxy: what it passes on, in either direction.

mod bodies;
mod credentials;
mod identity_headers;
mod requests;
mod responses;
mod revocation;
mod upgrades;
mod upstream;

use crate::harness::RawGateway;

const PLAIN: &str = "http://app.test";
const GET: &str = "GET / HTTP/1.1";

async fn public_app() -> RawGateway {
    RawGateway::guarding(PLAIN, "public = ['/*']").await
}
