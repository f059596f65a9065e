//! The server, driven in-process. What needs a socket or a browser is in `end2end/`.

#![allow(clippy::unwrap_used, clippy::expect_used)]
#![recursion_limit = "256"]

mod accounts;
mod door;
mod gate;
mod providers;
mod proxy;
mod releases;
mod routes;
mod settings;
mod wire;
