//! The server, driven in-process. What needs a socket or a browser is in `end2end/`.

#![allow(clippy::unwrap_used, clippy::expect_used)]
#![recursion_limit = "256"]

mod accounts;
mod admin_user;
mod api;
mod audit;
mod csrf;
mod federation;
mod gate;
mod harness;
mod logs;
mod monitoring;
mod proxy;
mod rate_limits;
mod registration;
mod releases;
mod routes;
mod security_headers;
mod sessions;
mod settings;
mod sign_in;
mod sign_in_throttles;
mod tokens;
mod users;
mod webhooks;
mod wire;
