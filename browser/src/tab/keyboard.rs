//! Key presses, as a US keyboard makes them.

use futures_util::future::try_join_all;
use identity::Result;
use serde_json::{Value, json};

use super::TabError;
use crate::cdp::Target;

const SHIFT: u8 = 8;
const MODIFIERS: [(&str, u8); 5] =
    [("Alt", 1), ("Control", 2), ("Ctrl", 2), ("Meta", 4), ("Shift", SHIFT)];
/// Each has its Windows virtual key code, which is what Chromium acts on.
const NAMED_KEYS: [(&str, u32); 13] = [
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
    let unknown =
        || TabError::UnknownKey { named_keys: NAMED_KEYS.map(|(name, _)| name).join(", ") };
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
        NAMED_KEYS.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)),
        key.parse::<char>(),
    ) {
        (Some((name, key_code)), _) => {
            let text = if *name == "Enter" { "\r" } else { "" };
            json!({ "key": name, "code": name, "windowsVirtualKeyCode": key_code, "text": text })
        }
        (None, Ok(c)) => character_event(c),
        (None, Err(_)) => return Err(unknown().into()),
    };
    press_and_release(page, event, modifiers).await
}

pub(super) async fn type_ascii(page: &Target, text: &str) -> Result<()> {
    // Each key is awaited, because a page may move the focus after it, as one-time code boxes do.
    for c in text.chars() {
        press_and_release(page, character_event(c), 0).await?;
    }
    Ok(())
}

/// Punctuation gets no key code, because its ASCII value is another key's: `.` would be Delete.
fn character_event(c: char) -> Value {
    let key_code =
        if c.is_ascii_alphanumeric() || c == ' ' { u32::from(c.to_ascii_uppercase()) } else { 0 };
    json!({ "key": c, "text": c, "windowsVirtualKeyCode": key_code })
}

async fn press_and_release(page: &Target, mut key: Value, modifiers: u8) -> Result<()> {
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
