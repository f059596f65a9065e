//! The rows of a list, and what stands in for none.

use leptos::prelude::*;

use super::Icon;

/// One thing in a `<ul class="rows">`. Its children are its buttons and their dialogs.
#[component]
pub(crate) fn Row(
    icon: Icon,
    #[prop(into)] title: String,
    #[prop(optional, into)] badges: ViewFnOnce,
    #[prop(into)] details: ViewFnOnce,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <li>
            <span class="emblem">{icon.view()}</span>
            <div class="about">
                <p>
                    <strong>{title}</strong>
                    {badges.run()}
                </p>
                <p class="muted">{details.run()}</p>
            </div>
            <div class="controls">{children.map(|children| children())}</div>
        </li>
    }
    .into_any()
}

#[component]
pub(crate) fn Badge(
    #[prop(into)] text: String,
    #[prop(default = "neutral")] mood: &'static str,
) -> impl IntoView {
    view! {
        " "
        <span class=format!("badge {mood}")>{text}</span>
    }
    .into_any()
}

#[component]
pub(crate) fn Empty(icon: Icon, title: &'static str, children: Children) -> impl IntoView {
    view! {
        <div class="empty">
            <span class="emblem">{icon.view()}</span>
            <p>
                <strong>{title}</strong>
            </p>
            <p class="muted">{children()}</p>
        </div>
    }
    .into_any()
}
