//! The picture, and what a finger or a mouse does on it.

use leptos::{
    ev::{MouseEvent, PointerEvent, WheelEvent},
    html::Div,
    prelude::*,
};
use remote::{Action, Command, Locator};
use wasm_bindgen::{JsCast, closure::Closure};
use web_sys::{Element, HtmlElement};

use super::{keyboard::Keyboard, line::Line};

/// How far a finger may wander and still tap, in CSS pixels.
const TAP_SLOP: i32 = 8;
const SCROLL_EVERY_MILLIS: f64 = 40.0;

/// A pointer that is down.
#[derive(Clone, Copy, Default)]
struct Drag {
    /// Where the page has been scrolled up to.
    anchor: (i32, i32),
    sent_at: f64,
    has_moved: bool,
    is_mouse: bool,
}

pub(super) fn screen(line: Line, keyboard: Keyboard) -> impl IntoView {
    let frame = NodeRef::<Div>::new();
    fit_to(frame, line);
    let (drag, is_down, wheel) = (
        StoredValue::new(Drag::default()),
        StoredValue::new(false),
        StoredValue::new((0.0, 0.0, 0.0)),
    );
    // The picture is as wide as its frame, whatever the page's own width.
    let on_page = move |event: &MouseEvent| {
        let picture = event_target::<Element>(event).get_bounding_client_rect();
        let scale = f64::from(line.view.read_untracked().width) / picture.width();
        (
            (f64::from(event.client_x()) - picture.left()) * scale,
            (f64::from(event.client_y()) - picture.top()) * scale,
        )
    };
    let scroll = move |event: &MouseEvent, by_x: f64, by_y: f64| {
        line.send(Command::Act(Action::Scroll {
            delta_x: Some(by_x),
            delta_y: Some(by_y),
            at: spot(on_page(event)),
        }));
    };

    let press = move |event: PointerEvent| {
        is_down.set_value(true);
        drag.set_value(Drag {
            anchor: (event.client_x(), event.client_y()),
            is_mouse: event.pointer_type() == "mouse",
            ..Drag::default()
        });
    };
    let follow = move |event: PointerEvent, is_last: bool| {
        let Drag { anchor, sent_at, has_moved, is_mouse } = drag.get_value();
        let (by_x, by_y) = (anchor.0 - event.client_x(), anchor.1 - event.client_y());
        let is_due = is_last || event.time_stamp() - sent_at >= SCROLL_EVERY_MILLIS;
        if is_down.get_value() && is_due && (has_moved || by_x.abs().max(by_y.abs()) > TAP_SLOP) {
            scroll(&event, by_x.into(), by_y.into());
            drag.set_value(Drag {
                anchor: (event.client_x(), event.client_y()),
                sent_at: event.time_stamp(),
                has_moved: true,
                is_mouse,
            });
        }
        if is_last {
            is_down.set_value(false);
        }
    };
    let click = move |event: MouseEvent| {
        let Drag { has_moved, is_mouse, .. } = drag.get_value();
        if has_moved {
            return;
        }
        let (x, y) = on_page(&event);
        let is_hit = |field: &&remote::Field| {
            (field.left..=field.right).contains(&(x as i32))
                && (field.top..=field.bottom).contains(&(y as i32))
        };
        match line.view.read_untracked().fields.iter().rfind(is_hit).map(|field| field.secret) {
            Some(is_secret) => keyboard.open(is_secret),
            None if is_mouse => keyboard.open(false),
            None => keyboard.close(),
        }
        line.send(Command::Act(Action::Click { accept_dialog: false, at: spot((x, y)) }));
    };
    let roll = move |event: WheelEvent| {
        let (by_x, by_y, sent_at) = wheel.get_value();
        let (by_x, by_y) = (by_x + event.delta_x(), by_y + event.delta_y());
        if event.time_stamp() - sent_at < SCROLL_EVERY_MILLIS {
            return wheel.set_value((by_x, by_y, sent_at));
        }
        scroll(&event, by_x, by_y);
        wheel.set_value((0.0, 0.0, event.time_stamp()));
    };
    let image = move |origin: String| {
        view! {
            <img
                alt="The agent's tab"
                draggable="false"
                src=move || line.picture_of(&origin)
                on:load=move |_| line.send(Command::Seen)
                on:pointerdown=press
                on:pointermove=move |event| follow(event, false)
                on:pointerup=move |event| follow(event, true)
                on:pointerleave=move |_| is_down.set_value(false)
                // Keeps the focus, and so the keyboard, where it is.
                on:mousedown=|event| event.prevent_default()
                on:click=click
                on:wheel=roll
            />
        }
    };
    let pictured_origin = Memo::new(move |_| {
        Some(line.view.read().origin.clone()).filter(|origin| line.picture_of(origin).is_some())
    });
    // Each origin gets a new element: one whose `src` changes shows the old picture until the new
    // one has loaded.
    view! {
        <div class="screen" node_ref=frame>
            <For each=move || pictured_origin.get() key=String::clone children=image />
        </div>
    }
}

fn spot((x, y): (f64, f64)) -> Locator {
    Locator { x: Some(x), y: Some(y), element: None }
}

/// Sizes the page to the frame, and again when the phone is turned or its keyboard opens.
fn fit_to(frame: NodeRef<Div>, line: Line) {
    let fitted = StoredValue::new((0, 0));
    let fit = move || {
        let frame = frame.try_get_untracked()??;
        // A keyboard covers the page rather than shrinking it. Zooming changes only the scale.
        let visible = window().visual_viewport()?;
        let whole: HtmlElement = frame.closest("main").ok()??.unchecked_into();
        HtmlElement::style(&whole)
            .set_property(
                "height",
                &format!("{}px", (visible.height() * visible.scale()).round() as u32),
            )
            .ok()?;
        let (width, height) =
            (frame.client_width().unsigned_abs(), frame.client_height().unsigned_abs());
        if fitted.try_update_value(|fitted| std::mem::replace(fitted, (width, height)))?
            != (width, height)
        {
            line.send(Command::Resize { width, height });
        }
        Some(())
    };
    let fit = move || fit().unwrap_or(());
    frame.on_load(move |_| request_animation_frame(fit));
    if let Some(visible) = window().visual_viewport() {
        visible.set_onresize(Some(Closure::<dyn Fn()>::new(fit).into_js_value().unchecked_ref()));
    }
}
