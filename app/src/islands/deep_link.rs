//! A link that keeps the page's URL fragment through a sign-in at another site.

use leptos::prelude::*;

/// `href` must end in `next=...`. The page's fragment is appended there, because it would not
/// survive the redirects through the other site.
#[island]
pub fn DeepLink(href: String, label: String) -> impl IntoView {
    let href = RwSignal::new(href);
    Effect::new(move |_| {
        let fragment = window().location().hash().unwrap_or_default();
        href.write().push_str(&String::from(js_sys::encode_uri_component(&fragment)));
    });
    view! {
        <a class="button" href=move || href.get()>
            {label}
        </a>
    }
}
