//! The mouse: reaching an element, clicking, dragging and the wheel.

use std::time::Duration;

use futures_util::future::try_join_all;
use identity::{Error, Result};
use remote::Locator;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::sleep;

use super::{ActionError, Page, TabError, element::Element};
use crate::cdp::CdpError;

/// An element gets this many chances, so that a transition or a fading overlay can end.
const REACH_ATTEMPTS: usize = 10;
const REACH_DELAY: Duration = Duration::from_millis(100);
/// Pages tell a drag from a click by the distance, and many follow it only through several moves.
const DRAG_START_DISTANCE: f64 = 10.0;
const DRAG_STEPS: u8 = 8;

const AIM: &str = include_str!("scripts/aim.js");
const SCROLL_INTO_VIEW: &str = include_str!("scripts/scroll_into_view.js");

/// In CSS pixels from the top left of the page's viewport.
pub type Point = (f64, f64);

#[derive(Deserialize)]
struct Aim {
    point: Point,
    /// What the mouse would hit there instead.
    cover: Option<String>,
}

impl Element {
    /// Moves the mouse onto the element, and returns a point at which a click would hit it.
    pub(super) async fn reach(&self, page: &Page) -> Result<Point> {
        // A page that is behind another is not painted, and then takes mouse moves only slowly.
        page.target.call_and_ignore("Page.bringToFront", json!({})).await;
        self.scroll_into_view(page, false).await?;
        let (mut mouse, mut failure) = (None, Error::from(TabError::ElementNotVisible));
        for _ in 0..REACH_ATTEMPTS {
            let aim = self.aim(page).await?;
            if let Some(Aim { point, cover }) = &aim {
                // The move itself may bring up something, so the aim must still hold after it.
                if cover.is_none() && mouse.is_some_and(|mouse| is_near(mouse, *point)) {
                    return Ok(*point);
                }
                page.move_mouse(*point, false).await?;
                mouse = Some(*point);
            }
            failure = match aim {
                Some(Aim { cover: None, .. }) => {
                    failure = ActionError::Moving.into();
                    continue;
                }
                Some(Aim { cover: Some(cover), .. }) => {
                    ActionError::Covered { cover: format!("{cover:.200}") }.into()
                }
                None => TabError::ElementNotVisible.into(),
            };
            // This gets it out from under a sticky header.
            self.scroll_into_view(page, true).await?;
            sleep(REACH_DELAY).await;
        }
        Err(failure)
    }

    /// Scrolls the element into view, and returns where it is, whatever may cover it.
    pub(super) async fn position(&self, page: &Page) -> Result<Point> {
        for centres in [false, true] {
            self.scroll_into_view(page, centres).await?;
            if let Some(aim) = self.aim(page).await? {
                return Ok(aim.point);
            }
        }
        Err(TabError::ElementNotVisible.into())
    }

    async fn scroll_into_view(&self, page: &Page, centres: bool) -> Result<()> {
        self.call(page, SCROLL_INTO_VIEW, json!({ "centres": centres })).await
    }

    /// Aims in the element's own document, and then through each frame around it.
    async fn aim(&self, page: &Page) -> Result<Option<Aim>> {
        let mut aim: Option<Aim> = self.call(page, AIM, json!({})).await?;
        for owner in self.frame_owners() {
            let Some(inner) = aim else { break };
            let outer: Option<Aim> = owner.call(page, AIM, json!({ "inner": inner.point })).await?;
            aim = outer.map(|outer| Aim { cover: outer.cover.or(inner.cover), ..outer });
        }
        Ok(aim)
    }
}

impl Page {
    /// The point that `at` names. The mouse is already there if it names an element.
    pub(super) async fn reach(&self, at: &Locator) -> Result<Point> {
        match self.element_at(at)? {
            Some(element) => element.reach(self).await,
            None => Ok(at.x.zip(at.y).ok_or(TabError::NoTarget)?),
        }
    }

    pub(super) async fn move_mouse(&self, to: Point, is_held: bool) -> Result<()> {
        self.send_input("Input.dispatchMouseEvent", mouse_move(to, is_held)).await
    }

    pub(super) async fn click(&self, at: Point, times: u8) -> Result<()> {
        let clicks = (1..=times).flat_map(|count| [press(at, count), release(at, count)]);
        let events = [mouse_move(at, false)].into_iter().chain(clicks);
        // They are sent together, in order, because awaiting each would cost a frame apiece.
        let calls = events.map(|event| self.target.call("Input.dispatchMouseEvent", event));
        match try_join_all(calls).await {
            // A click that closes its own page may never be acknowledged.
            Err(error) if matches!(error.kind(), Some(CdpError::Disconnected)) => {
                if self.target.cdp.closed.is_cancelled() { Err(error) } else { Ok(()) }
            }
            outcome => outcome.map(drop),
        }
    }

    /// Chromium turns these mouse events into a native drag if the source is draggable.
    pub(super) async fn drag(&self, from: &Locator, to: &Locator) -> Result<()> {
        // Later the dragged thing covers the destination, so that is checked first.
        let mut end = self.reach(to).await?;
        let destination = self.element_at(to)?;
        let start = self.reach(from).await?;
        self.move_mouse(start, false).await?;
        self.send_input("Input.dispatchMouseEvent", press(start, 1)).await?;
        let mut mouse = start;
        let moves = async {
            let distance = (end.0 - start.0).hypot(end.1 - start.1);
            mouse = between(start, end, (DRAG_START_DISTANCE / distance).min(0.5));
            self.move_mouse(mouse, true).await?;
            if let Some(destination) = &destination {
                end = destination.position(self).await?;
            }
            let first = mouse;
            // The last move is repeated, because the first one over an element only enters it.
            for step in (1..=DRAG_STEPS).chain([DRAG_STEPS]) {
                mouse = between(first, end, f64::from(step) / f64::from(DRAG_STEPS));
                self.move_mouse(mouse, true).await?;
            }
            Ok(())
        };
        let moved: Result<()> = moves.await;
        moved.and(self.send_input("Input.dispatchMouseEvent", release(mouse, 1)).await)
    }

    pub(super) async fn scroll(&self, (x, y): Point, by: (Option<f64>, Option<f64>)) -> Result<()> {
        let wheel = json!({
            "type": "mouseWheel",
            "x": x,
            "y": y,
            "deltaX": by.0.unwrap_or(0.0),
            "deltaY": by.1.unwrap_or(0.0),
        });
        self.send_input("Input.dispatchMouseEvent", wheel).await
    }
}

fn mouse_move((x, y): Point, is_held: bool) -> Value {
    let button = if is_held { "left" } else { "none" };
    json!({ "type": "mouseMoved", "x": x, "y": y, "button": button, "buttons": u8::from(is_held) })
}

fn press(at: Point, count: u8) -> Value {
    button_event("mousePressed", at, 1, count)
}

fn release(at: Point, count: u8) -> Value {
    button_event("mouseReleased", at, 0, count)
}

fn button_event(kind: &str, (x, y): Point, buttons: u8, count: u8) -> Value {
    json!({ "type": kind, "x": x, "y": y, "button": "left", "buttons": buttons, "clickCount": count })
}

fn is_near(a: Point, b: Point) -> bool {
    (a.0 - b.0).hypot(a.1 - b.1) < 1.0
}

fn between(from: Point, to: Point, share: f64) -> Point {
    (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share)
}
