//! The built-in proxy: what it passes on, in either direction.

mod bodies;
mod credentials;
mod identity_headers;
mod requests;
mod responses;
mod revocation;
mod upgrades;
mod upstream;

use crate::wire::Wire;

const PLAIN: &str = "http://app.test";
const GET: &str = "GET / HTTP/1.1";

async fn public_app() -> Wire {
    Wire::guarding(PLAIN, "public = ['/*']").await
}
