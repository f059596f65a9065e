//! Tells a tap on the picture from a drag or a hold, and forwards each, and the mouse wheel.

use leptos::{
    ev::{MouseEvent, PointerEvent, WheelEvent},
    prelude::*,
};
use remote::{Action, Command, Locator, PointerPhase};
use wasm_bindgen_futures::spawn_local;
use web_sys::Element;

use super::{connection::Connection, keyboard::Keyboard};
use crate::islands::timer::sleep;

/// How far a finger may move during a tap, in CSS pixels.
const TAP_SLOP: f64 = 8.0;
/// A tap is sent whole, so that a slow network cannot make a long press of it. A press that lasts
/// this long is sent as it goes on.
const HOLD_MILLIS: i32 = 150;
const SEND_INTERVAL_MILLIS: f64 = 40.0;

type Point = (f64, f64);

/// The latest press. It outlasts the pointer, because the click comes after that has lifted.
#[derive(Clone, Copy, Default)]
struct Press {
    start: Point,
    started_at: f64,
    sent_at: f64,
    is_touch: bool,
    is_down: bool,
    /// Whether the page has been told of it.
    is_forwarded: bool,
    has_moved: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Pointer {
    connection: Connection,
    keyboard: Keyboard,
    press: StoredValue<Press>,
    /// How far the wheel has turned since a scroll was last sent, and when that was.
    wheel: StoredValue<(Point, f64)>,
}

impl Pointer {
    pub fn new(connection: Connection, keyboard: Keyboard) -> Self {
        Self { connection, keyboard, press: StoredValue::default(), wheel: StoredValue::default() }
    }

    pub fn on_down(self, event: &PointerEvent) {
        if !event.is_primary() || event.button() != 0 {
            return;
        }
        // A drag goes on when it leaves the picture.
        let _ = event_target::<Element>(event).set_pointer_capture(event.pointer_id());
        let started_at = event.time_stamp();
        self.press.set_value(Press {
            start: self.position(event),
            started_at,
            is_touch: event.pointer_type() != "mouse",
            is_down: true,
            ..Press::default()
        });
        spawn_local(async move {
            sleep(HOLD_MILLIS).await;
            let press = self.press.get_value();
            if press.is_down && press.started_at.to_bits() == started_at.to_bits() {
                self.forward();
            }
        });
    }

    pub fn on_move(self, event: &PointerEvent) {
        if event.time_stamp() - self.press.get_value().sent_at >= SEND_INTERVAL_MILLIS {
            self.follow(event);
        }
    }

    pub fn on_up(self, event: &PointerEvent) {
        self.follow(event);
        self.end(event, PointerPhase::Up);
    }

    /// The phone has taken the gesture for itself, as it does a pinch.
    pub fn on_cancel(self, event: &PointerEvent) {
        self.end(event, PointerPhase::Cancel);
    }

    /// A phone opens its keyboard only here, in the tap itself.
    pub fn on_click(self, event: &MouseEvent) {
        let Press { is_touch, is_forwarded, has_moved, .. } = self.press.get_value();
        let (x, y) = self.position(event);
        let field = self.connection.view.read_untracked().field_at(x, y);
        match field {
            _ if is_touch && has_moved => (),
            Some(field) => self.keyboard.open(field.secret, field.keyboard),
            None if is_touch => self.keyboard.close(),
            None => self.keyboard.open_full(),
        }
        if !is_forwarded {
            self.connection.send(Command::Tap { x, y });
        }
    }

    pub fn on_wheel(self, event: &WheelEvent) {
        let ((by_x, by_y), sent_at) = self.wheel.get_value();
        let (by_x, by_y) = (by_x + event.delta_x(), by_y + event.delta_y());
        if event.time_stamp() - sent_at < SEND_INTERVAL_MILLIS {
            return self.wheel.set_value(((by_x, by_y), sent_at));
        }
        let (x, y) = self.position(event);
        self.connection.send(Command::Act(Action::Scroll {
            delta_x: Some(by_x),
            delta_y: Some(by_y),
            at: Locator { x: Some(x), y: Some(y), element: None },
        }));
        self.wheel.set_value(((0.0, 0.0), event.time_stamp()));
    }

    fn follow(self, event: &PointerEvent) {
        let (Press { start, is_down, has_moved, .. }, (x, y)) =
            (self.press.get_value(), self.position(event));
        let is_drag = has_moved || (x - start.0).abs().max((y - start.1).abs()) > TAP_SLOP;
        if event.is_primary() && is_down && is_drag {
            self.forward();
            self.send(PointerPhase::Move, (x, y));
            self.press.update_value(|press| {
                (press.has_moved, press.sent_at) = (true, event.time_stamp());
            });
        }
    }

    fn end(self, event: &PointerEvent, phase: PointerPhase) {
        let Press { start, is_down, is_forwarded, .. } = self.press.get_value();
        if !event.is_primary() || !is_down {
            return;
        }
        self.press.update_value(|press| press.is_down = false);
        if is_forwarded {
            // A canceled pointer has no position.
            self.send(phase, if phase == PointerPhase::Up { self.position(event) } else { start });
        }
    }

    fn forward(self) {
        let Press { start, is_forwarded, .. } = self.press.get_value();
        if !is_forwarded {
            self.press.update_value(|press| press.is_forwarded = true);
            self.send(PointerPhase::Down, start);
        }
    }

    fn send(self, phase: PointerPhase, (x, y): Point) {
        let touch = self.press.get_value().is_touch;
        self.connection.send(Command::Pointer { phase, x, y, touch });
    }

    /// The image is scaled to its container's width, so positions are scaled back.
    fn position(self, event: &MouseEvent) -> Point {
        let bounds = event_target::<Element>(event).get_bounding_client_rect();
        let scale = f64::from(self.connection.view.read_untracked().width) / bounds.width();
        (
            (f64::from(event.client_x()) - bounds.left()) * scale,
            (f64::from(event.client_y()) - bounds.top()) * scale,
        )
    }
}
