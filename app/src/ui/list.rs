//! Lists: their rows, badges and empty state.

use i18n::t;
use leptos::prelude::*;

use super::Icon;

/// One item of a `<ul class="rows">`. Its children are its buttons and their dialogs.
#[component]
pub(crate) fn Row(
    icon: Icon,
    /// Takes the icon's place, in a list whose rows can be selected.
    #[prop(optional_no_strip)]
    checkbox: Option<AnyView>,
    #[prop(into)] title: String,
    #[prop(optional, into)] badges: ViewFnOnce,
    #[prop(into)] details: ViewFnOnce,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let emblem = || view! { <span class="emblem">{icon.view()}</span> }.into_any();
    view! {
        <li>
            {checkbox.unwrap_or_else(emblem)} <div class="about">
                <p>
                    <strong>{title}</strong>
                    {badges.run()}
                </p>
                <p class="muted">{details.run()}</p>
            </div> <div class="controls">{children.map(|children| children())}</div>
        </li>
    }
    .into_any()
}

/// A badge's colour. It displays as its CSS class.
#[derive(Clone, Copy, Default, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Severity {
    #[default]
    Neutral,
    Good,
    Warn,
    Bad,
}

#[component]
pub(crate) fn Badge(
    #[prop(into)] text: String,
    #[prop(optional)] severity: Severity,
) -> impl IntoView {
    view! {
        " "
        <span class=format!("badge {severity}")>{text}</span>
    }
    .into_any()
}

#[component]
pub(crate) fn EmptyState(
    icon: Icon,
    #[prop(into)] title: String,
    children: Children,
) -> impl IntoView {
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

/// A `<dl>` of terms and their values. A term without a value is left out.
#[component]
pub(crate) fn DescriptionList(#[prop(into)] items: Vec<(String, Option<String>)>) -> impl IntoView {
    let items = items.into_iter().filter_map(|(term, value)| {
        Some(view! {
            <dt>{term}</dt>
            <dd>{value?}</dd>
        })
    });
    view! { <dl>{items.collect_view()}</dl> }.into_any()
}

/// Links to a list's other pages, each as its label and its URL. One without a URL is left out.
#[component]
pub(crate) fn Pager(links: [(String, Option<String>); 2]) -> impl IntoView {
    let links = links.map(|(label, url)| {
        url.map(|url| {
            view! {
                <a class="button" href=url>
                    {label}
                </a>
            }
        })
    });
    view! {
        <nav class="pager" aria-label=t!("list-pager")>
            {links}
        </nav>
    }
    .into_any()
}
