//! Performs an action in a page, with mouse and keyboard events.

use std::time::Duration;

use futures_util::future::try_join3;
use identity::Result;
use remote::{Action, Locator};
use serde_json::{Value, json};
use tokio::time::timeout;

use super::{Page, TabError, keyboard};
use crate::cdp::str_of;

const MAX_TYPED_CHARS: usize = 10_000;
/// Longer text is inserted as one paste rather than key by key.
const MAX_KEYED_CHARS: usize = 200;
const DEFAULT_SCROLL_POINT: (f64, f64) = (200.0, 200.0);

/// Makes what is typed next replace a field's content. In a `<select>` it picks the option.
const PREPARE_FIELD: &str = "function (text) {
    this.focus();
    if (this.getRootNode().activeElement !== this || this.readOnly) return 'not-editable';
    if (this.localName !== 'select') {
        this.select ? this.select() : getSelection().selectAllChildren(this);
        return 'field';
    }
    const option = [...this.options].find((option) => option.label === text || option.value === \
                             text);
    if (!option) return 'missing';
    option.selected = true;
    for (const type of ['input', 'change']) this.dispatchEvent(new Event(type, { bubbles: true }));
    return 'picked';
}";

impl Page {
    /// Does not wait for a load that the action causes. The caller must have checked any URL.
    pub async fn perform(&self, action: &Action) -> Result<()> {
        match action {
            Action::Click { at, .. } => {
                self.click(self.point(at).await?.ok_or(TabError::ClickWithoutTarget)?).await
            }
            Action::Type { text, at } => self.type_into(at, text).await,
            Action::Press { key } => keyboard::press(&self.target, key).await,
            Action::Scroll {
                delta_x: None,
                delta_y: None,
                at: Locator { x, y, element: None },
            } => self.scroll(DEFAULT_SCROLL_POINT, *x, y.or(x.is_none().then_some(600.0))).await,
            Action::Scroll { delta_x, delta_y, at } => {
                self.scroll(
                    self.point(at).await?.unwrap_or(DEFAULT_SCROLL_POINT),
                    *delta_x,
                    *delta_y,
                )
                .await
            }
            Action::Navigate { url } => self.navigate(url).await,
            Action::Back => self.go_back().await,
        }
    }

    async fn point(&self, at: &Locator) -> Result<Option<(f64, f64)>> {
        match &at.element {
            Some(name) => self.element(name)?.centre(self).await.map(Some),
            None => Ok(at.x.zip(at.y)),
        }
    }

    async fn click(&self, (x, y): (f64, f64)) -> Result<()> {
        let mouse = |kind: &str, button: &str, buttons: u8| {
            let event = json!({
                "type": kind,
                "x": x,
                "y": y,
                "button": button,
                "buttons": buttons,
                "clickCount": 1,
            });
            self.target.call("Input.dispatchMouseEvent", event)
        };
        // They are sent together, in order, because awaiting each would cost a frame apiece.
        try_join3(
            mouse("mouseMoved", "none", 0),
            mouse("mousePressed", "left", 1),
            mouse("mouseReleased", "left", 0),
        )
        .await
        .map(drop)
    }

    async fn scroll(&self, (x, y): (f64, f64), by_x: Option<f64>, by_y: Option<f64>) -> Result<()> {
        let wheel = json!({
            "type": "mouseWheel",
            "x": x,
            "y": y,
            "deltaX": by_x.unwrap_or(0.0),
            "deltaY": by_y.unwrap_or(0.0),
        });
        self.send_input("Input.dispatchMouseEvent", wheel).await
    }

    /// Gives up waiting quietly, because Chromium never acknowledges input that a navigation
    /// interrupts.
    async fn send_input(&self, method: &str, params: Value) -> Result<()> {
        timeout(Duration::from_secs(2), self.target.call(method, params))
            .await
            .map_or(Ok(()), |response| response.map(drop))
    }

    async fn type_into(&self, at: &Locator, typed: &str) -> Result<()> {
        let length = typed.chars().count();
        if length > MAX_TYPED_CHARS {
            return Err(TabError::TextTooLong { max: MAX_TYPED_CHARS }.into());
        }
        if let Some(name) = &at.element {
            match str_of(&self.element(name)?.call(self, PREPARE_FIELD, typed).await?) {
                "picked" => return Ok(()),
                "not-editable" => return Err(TabError::ElementNotEditable.into()),
                "missing" => return Err(TabError::NoSuchOption.into()),
                _ if typed.is_empty() => return keyboard::press(&self.target, "Delete").await,
                _ => (),
            }
        } else if let Some(point) = self.point(at).await? {
            self.click(point).await?;
        }
        // Key events are used where possible, because some fields listen for nothing else.
        if length <= MAX_KEYED_CHARS && typed.chars().all(|c| c.is_ascii_graphic() || c == ' ') {
            return keyboard::type_ascii(&self.target, typed).await;
        }
        self.send_input("Input.insertText", json!({ "text": typed })).await
    }
}
