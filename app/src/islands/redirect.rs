//! A redirect that the browser makes itself.

use leptos::prelude::*;

/// Goes to `url` at once, with the current fragment, which a `<meta>` refresh would lose.
#[island]
pub fn AutoRedirect(url: String, label: String) -> impl IntoView {
    let target = url.clone();
    Effect::new(move |_| {
        let location = window().location();
        location.replace(&(target.clone() + &location.hash().unwrap_or_default()))
    });
    view! {
        <a class="button primary" href=url>
            {label}
        </a>
    }
}
