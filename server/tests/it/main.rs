//! The server, driven in-process. What needs a browser or another program is in `end2end/`.

#![allow(clippy::unwrap_used, clippy::expect_used)]
#![recursion_limit = "256"]

mod accounts;
mod admin_user;
mod api;
mod app_access;
mod audit;
mod client_address;
mod connection_limits;
mod csrf;
mod encrypt_key;
mod federation;
mod forward_auth;
mod gate;
mod harness;
mod logs;
mod mcp;
mod monitoring;
mod passes;
mod profile_import;
mod profiles;
mod proxy;
mod push;
mod rate_limits;
mod registration;
mod releases;
mod routes;
mod security_headers;
mod sessions;
mod settings;
mod sign_in;
mod sign_in_throttles;
mod status;
mod timeouts;
mod tls;
mod tokens;
mod users;
mod webhooks;
