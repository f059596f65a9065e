//! Shows the remote tab's frames, and keeps that tab at the size of the picture.

use leptos::{html::Div, prelude::*};
use remote::{Command, Device};
use wasm_bindgen::{JsCast, closure::Closure};
use web_sys::HtmlElement;

use super::{connection::Connection, keyboard::Keyboard, pointer::Pointer};

/// A phone on its side is narrower than this, and a laptop with a touch screen is wider.
const MAX_PHONE_WIDTH: u32 = 1000;

/// `track_layout` tracks the signals that change how much room there is.
pub(super) fn screen(
    connection: Connection,
    keyboard: Keyboard,
    track_layout: impl Fn() + 'static,
) -> impl IntoView {
    let container = NodeRef::<Div>::new();
    fit_to(container, connection, track_layout);
    let pointer = Pointer::new(connection, keyboard);
    let image = move |origin: String| {
        view! {
            <img
                alt=connection.labels.get_value().screen
                draggable="false"
                src=move || connection.frame_url(&origin)
                on:load=move |_| connection.send(Command::Seen)
                on:pointerdown=move |event| pointer.on_down(&event)
                on:pointermove=move |event| pointer.on_move(&event)
                on:pointerup=move |event| pointer.on_up(&event)
                on:pointercancel=move |event| pointer.on_cancel(&event)
                // The focus must not move, or a phone's keyboard would close.
                on:mousedown=|event| event.prevent_default()
                // A long press belongs to the page, and must not open the phone's menu for images.
                on:contextmenu=|event| event.prevent_default()
                on:click=move |event| pointer.on_click(&event)
                on:wheel=move |event| pointer.on_wheel(&event)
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

/// Resizes the remote tab to `container`, and again when the phone rotates or its keyboard opens.
fn fit_to(container: NodeRef<Div>, connection: Connection, track_layout: impl Fn() + 'static) {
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
            let is_phone = window().navigator().max_touch_points() > 0 && width <= MAX_PHONE_WIDTH;
            let device = Some(if is_phone { Device::Phone } else { Device::Desktop });
            connection.send(Command::Resize { width, height, device });
        }
        Some(())
    };
    let fit = move || fit().unwrap_or(());
    Effect::new(move |_| {
        container.track();
        track_layout();
        request_animation_frame(fit);
    });
    if let Some(viewport) = window().visual_viewport() {
        viewport.set_onresize(Some(Closure::<dyn Fn()>::new(fit).into_js_value().unchecked_ref()));
    }
}
