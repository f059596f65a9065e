//! Shows the remote tab's frames, and forwards taps, drags and the mouse wheel.

use leptos::{
    ev::{MouseEvent, PointerEvent, WheelEvent},
    html::Div,
    prelude::*,
};
use remote::{Action, Command, Locator};
use wasm_bindgen::{JsCast, closure::Closure};
use web_sys::{Element, HtmlElement};

use super::{connection::Connection, keyboard::Keyboard};

/// How far a finger may move during a tap, in CSS pixels.
const TAP_SLOP: i32 = 8;
const SCROLL_INTERVAL_MILLIS: f64 = 40.0;

/// A pointer that is down.
#[derive(Clone, Copy, Default)]
struct Drag {
    /// The pointer's position when the last scroll was sent.
    anchor: (i32, i32),
    sent_at: f64,
    has_moved: bool,
    is_mouse: bool,
}

pub(super) fn screen(connection: Connection, keyboard: Keyboard) -> impl IntoView {
    let container = NodeRef::<Div>::new();
    fit_to(container, connection);
    let (drag, is_down, wheel) = (
        StoredValue::new(Drag::default()),
        StoredValue::new(false),
        StoredValue::new((0.0, 0.0, 0.0)),
    );
    // The image is scaled to its container's width, so positions are scaled back.
    let page_position = move |event: &MouseEvent| {
        let bounds = event_target::<Element>(event).get_bounding_client_rect();
        let scale = f64::from(connection.view.read_untracked().width) / bounds.width();
        (
            (f64::from(event.client_x()) - bounds.left()) * scale,
            (f64::from(event.client_y()) - bounds.top()) * scale,
        )
    };
    let scroll = move |event: &MouseEvent, by_x: f64, by_y: f64| {
        connection.send(Command::Act(Action::Scroll {
            delta_x: Some(by_x),
            delta_y: Some(by_y),
            at: locator(page_position(event)),
        }));
    };

    let on_press = move |event: PointerEvent| {
        is_down.set_value(true);
        drag.set_value(Drag {
            anchor: (event.client_x(), event.client_y()),
            is_mouse: event.pointer_type() == "mouse",
            ..Drag::default()
        });
    };
    let on_drag = move |event: PointerEvent, is_last: bool| {
        let Drag { anchor, sent_at, has_moved, is_mouse } = drag.get_value();
        let (by_x, by_y) = (anchor.0 - event.client_x(), anchor.1 - event.client_y());
        let is_due = is_last || event.time_stamp() - sent_at >= SCROLL_INTERVAL_MILLIS;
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
        let (x, y) = page_position(&event);
        let is_hit = |field: &&remote::Field| {
            (field.left..=field.right).contains(&(x as i32))
                && (field.top..=field.bottom).contains(&(y as i32))
        };
        match connection.view.read_untracked().fields.iter().rfind(is_hit).map(|field| field.secret)
        {
            Some(is_secret) => keyboard.open(is_secret),
            None if is_mouse => keyboard.open(false),
            None => keyboard.close(),
        }
        connection.send(Command::Act(Action::Click { accept_dialog: false, at: locator((x, y)) }));
    };
    let on_wheel = move |event: WheelEvent| {
        let (by_x, by_y, sent_at) = wheel.get_value();
        let (by_x, by_y) = (by_x + event.delta_x(), by_y + event.delta_y());
        if event.time_stamp() - sent_at < SCROLL_INTERVAL_MILLIS {
            return wheel.set_value((by_x, by_y, sent_at));
        }
        scroll(&event, by_x, by_y);
        wheel.set_value((0.0, 0.0, event.time_stamp()));
    };
    let image = move |origin: String| {
        view! {
            <img
                alt=connection.labels.get_value().screen
                draggable="false"
                src=move || connection.frame_url(&origin)
                on:load=move |_| connection.send(Command::Seen)
                on:pointerdown=on_press
                on:pointermove=move |event| on_drag(event, false)
                on:pointerup=move |event| on_drag(event, true)
                on:pointerleave=move |_| is_down.set_value(false)
                // The focus must not move, or a phone's keyboard would close.
                on:mousedown=|event| event.prevent_default()
                on:click=click
                on:wheel=on_wheel
            />
        }
    };
    let shown_origin = Memo::new(move |_| {
        Some(connection.view.read().origin.clone())
            .filter(|origin| connection.frame_url(origin).is_some())
    });
    // Each origin gets a new element: one whose `src` changes shows the old picture until the new
    // one has loaded.
    view! {
        <div class="screen" node_ref=container>
            <For each=move || shown_origin.get() key=String::clone children=image />
        </div>
    }
}

fn locator((x, y): (f64, f64)) -> Locator {
    Locator { x: Some(x), y: Some(y), element: None }
}

/// Resizes the remote tab to `container`, and again when the phone rotates or its keyboard opens.
fn fit_to(container: NodeRef<Div>, connection: Connection) {
    let last_size = StoredValue::new((0, 0));
    let fit = move || {
        let container = container.try_get_untracked()??;
        // A keyboard covers the page rather than shrinking it. Zooming changes only the scale.
        let viewport = window().visual_viewport()?;
        let main: HtmlElement = container.closest("main").ok()??.unchecked_into();
        HtmlElement::style(&main)
            .set_property(
                "height",
                &format!("{}px", (viewport.height() * viewport.scale()).round() as u32),
            )
            .ok()?;
        let (width, height) =
            (container.client_width().unsigned_abs(), container.client_height().unsigned_abs());
        if last_size.try_update_value(|last_size| std::mem::replace(last_size, (width, height)))?
            != (width, height)
        {
            connection.send(Command::Resize { width, height });
        }
        Some(())
    };
    let fit = move || fit().unwrap_or(());
    container.on_load(move |_| request_animation_frame(fit));
    if let Some(viewport) = window().visual_viewport() {
        viewport.set_onresize(Some(Closure::<dyn Fn()>::new(fit).into_js_value().unchecked_ref()));
    }
}
