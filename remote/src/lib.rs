//! What can be done to a remote tab, and what is shown of it. The WASM view shares these types, so
//! this crate needs only serde.

mod action;
mod view;

pub use action::{Action, Locator, UploadFile};
pub use view::{
    BlockedJump, Choice, Command, Device, Field, InputMode, Keyboard, PointerPhase, Prompt,
    PromptKind, Status, View,
};

/// The WebSocket subprotocol of the live view. The CSRF token is sent as a second subprotocol,
/// because a browser can set no other header on a WebSocket.
pub const PROTOCOL: &str = "doorward";
