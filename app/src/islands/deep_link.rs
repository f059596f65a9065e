use leptos::prelude::*;

/// A link whose address ends in `next=...`. It adds the page's fragment there, as that would not
/// survive a stay at another site.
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
