//! The person's finger or mouse: taps, drags, and press and hold.

use std::time::Duration;

use futures_util::future::try_join_all;
use identity::Result;
use remote::PointerPhase;
use serde_json::{Value, json};
use tokio::time::{sleep, timeout};

use super::RemoteBrowser;
use crate::{cdp::Target, hand_off::HandOffError};

/// Chromium never acknowledges input that a navigation interrupts.
const ACK_TIMEOUT: Duration = Duration::from_secs(2);
/// A finger rests this long before it lifts. The network distorts the speed of a swipe, and
/// Chromium would fling the page by it.
const REST_BEFORE_LIFT: Duration = Duration::from_millis(100);

/// A finger or a mouse button on a page, at a point in that page's CSS pixels.
#[derive(Clone)]
pub(super) struct Press {
    page: Target,
    x: f64,
    y: f64,
    is_touch: bool,
}

impl RemoteBrowser {
    pub(super) async fn tap(&self, x: f64, y: f64) -> Result<()> {
        // A text field gets a click, since Chromium acknowledges a touch before it has moved the
        // caret, and the first keys could then miss the field.
        let is_on_field = self.view.borrow().field_at(x, y).is_some();
        let press = self.begin_press(x, y, self.viewer().is_phone() && !is_on_field).await?;
        self.run_until_prompt(press.send(&[PointerPhase::Down, PointerPhase::Up])).await
    }

    pub(super) async fn press_down(&self, x: f64, y: f64, is_touch: bool) -> Result<()> {
        let press = self.begin_press(x, y, is_touch).await?;
        *self.press.lock() = Some(press.clone());
        self.run_until_prompt(press.send(&[PointerPhase::Down])).await
    }

    /// Moves or ends the press. Unlike other input this goes on while a prompt is open, or the page
    /// would never learn that the press has ended.
    pub(super) async fn continue_press(&self, phase: PointerPhase, x: f64, y: f64) -> Result<()> {
        let Some(before) = self.press.lock().take() else {
            return Ok(());
        };
        let scale = self.scale();
        let press = Press { x: x / scale, y: y / scale, ..before };
        if phase == PointerPhase::Move {
            *self.press.lock() = Some(press.clone());
        } else if press.is_touch {
            sleep(REST_BEFORE_LIFT).await;
        }
        // The press may have closed its own page, which is nothing to tell the person of.
        let _ = self.run_until_prompt(press.send(&[phase])).await;
        Ok(())
    }

    /// First ends a press whose own end was lost, as with a connection that dropped.
    async fn begin_press(&self, x: f64, y: f64, is_touch: bool) -> Result<Press> {
        let unfinished = self.press.lock().take();
        if let Some(press) = unfinished {
            let _ = press.send(&[PointerPhase::Cancel]).await;
        }
        let (page, scale) = (self.top_page().ok_or(HandOffError::PageNotReady)?, self.scale());
        Ok(Press { page: page.target, x: x / scale, y: y / scale, is_touch })
    }
}

impl Press {
    /// The events are sent together, in order, because awaiting each would cost a frame apiece.
    async fn send(&self, phases: &[PointerPhase]) -> Result<()> {
        let method =
            if self.is_touch { "Input.dispatchTouchEvent" } else { "Input.dispatchMouseEvent" };
        let events = phases.iter().flat_map(|phase| self.events(*phase));
        let calls =
            try_join_all(events.map(|event| self.page.call(method, event)).collect::<Vec<_>>());
        timeout(ACK_TIMEOUT, calls).await.map_or(Ok(()), |acks| acks.map(drop))
    }

    fn events(&self, phase: PointerPhase) -> Vec<Value> {
        let Self { x, y, .. } = self;
        let touch = |kind: &str, points: Value| json!({ "type": kind, "touchPoints": points });
        let mouse = |kind: &str, button: &str, buttons: u8| {
            let clicks = u8::from(kind != "mouseMoved");
            json!({
                "type": kind, "x": x, "y": y, "button": button, "buttons": buttons, "clickCount": clicks,
            })
        };
        match (self.is_touch, phase) {
            (true, PointerPhase::Down) => vec![touch("touchStart", json!([{ "x": x, "y": y }]))],
            (true, PointerPhase::Move) => vec![touch("touchMove", json!([{ "x": x, "y": y }]))],
            (true, PointerPhase::Up) => vec![touch("touchEnd", json!([]))],
            (true, PointerPhase::Cancel) => vec![touch("touchCancel", json!([]))],
            (false, PointerPhase::Down) => {
                vec![mouse("mouseMoved", "none", 0), mouse("mousePressed", "left", 1)]
            }
            (false, PointerPhase::Move) => vec![mouse("mouseMoved", "left", 1)],
            (false, PointerPhase::Up | PointerPhase::Cancel) => {
                vec![mouse("mouseReleased", "left", 0)]
            }
        }
    }
}
