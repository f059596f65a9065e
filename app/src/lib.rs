//! Doorward's pages, islands and server functions.
//!
//! Pages are rendered on the server and work without JavaScript. Only [`islands`], and the types
//! and server functions that they use, are compiled to WASM.

#![recursion_limit = "256"]

pub mod islands;
#[cfg(feature = "ssr")]
pub mod pages;
mod passkey_ceremonies;
mod response;
#[cfg(feature = "ssr")]
mod ui;
#[cfg(feature = "ssr")]
pub mod web;

pub use response::{Problem, Success};
