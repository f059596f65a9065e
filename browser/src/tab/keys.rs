//! Key presses, as a US keyboard makes them.

use futures_util::future::try_join_all;
use identity::{ErrorCode, Result};
use serde_json::{Value, json};

use crate::cdp::Target;

const SHIFT: u8 = 8;
const MODIFIERS: [(&str, u8); 5] =
    [("Alt", 1), ("Control", 2), ("Ctrl", 2), ("Meta", 4), ("Shift", SHIFT)];
/// With their Windows virtual key codes, which Chromium acts on.
const NAMED: [(&str, u32); 13] = [
    ("Backspace", 8),
    ("Tab", 9),
    ("Enter", 13),
    ("Escape", 27),
    ("PageUp", 33),
    ("PageDown", 34),
    ("End", 35),
    ("Home", 36),
    ("ArrowLeft", 37),
    ("ArrowUp", 38),
    ("ArrowRight", 39),
    ("ArrowDown", 40),
    ("Delete", 46),
];

/// `chord` is a key, with any modifiers before it: `Enter`, `a`, `Shift+Tab`.
pub(super) async fn press(page: &Target, chord: &str) -> Result<()> {
    let unknown = || {
        ErrorCode::Invalid.because(format!(
            "A key is one character, Space, or one of {}, after any of Control+, Shift+, Alt+ and \
             Meta+.",
            NAMED.map(|(name, _)| name).join(", ")
        ))
    };
    let (mut key, mut modifiers) = (chord, 0);
    while let Some((held, rest)) = key.split_once('+').filter(|(held, _)| !held.is_empty()) {
        modifiers |= MODIFIERS
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(held))
            .ok_or_else(unknown)?
            .1;
        key = rest;
    }
    let key = if key.eq_ignore_ascii_case("space") { " " } else { key };
    let event = match (
        NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)),
        key.parse::<char>(),
    ) {
        (Some((name, code)), _) => {
            json!({ "key": name, "code": name, "windowsVirtualKeyCode": code, "text": if *name == "Enter" { "\r" } else { "" } })
        }
        (None, Ok(c)) => character(c),
        (None, Err(_)) => return Err(unknown()),
    };
    strike(page, event, modifiers).await
}

pub(super) async fn type_ascii(page: &Target, text: &str) -> Result<()> {
    // One after the other: a page may move the focus on after each, as boxes for a code do.
    for c in text.chars() {
        strike(page, character(c), 0).await?;
    }
    Ok(())
}

/// Punctuation gets no key code: its ASCII value would be another key's, `.` that of Delete.
fn character(c: char) -> Value {
    let code =
        if c.is_ascii_alphanumeric() || c == ' ' { u32::from(c.to_ascii_uppercase()) } else { 0 };
    json!({ "key": c, "text": c, "windowsVirtualKeyCode": code })
}

async fn strike(page: &Target, mut key: Value, modifiers: u8) -> Result<()> {
    key["modifiers"] = modifiers.into();
    if modifiers & !SHIFT != 0 {
        key["text"] = "".into();
    }
    let event = |kind: &str| {
        let mut event = key.clone();
        event["type"] = kind.into();
        page.call("Input.dispatchKeyEvent", event)
    };
    try_join_all([event("keyDown"), event("keyUp")]).await.map(drop)
}
