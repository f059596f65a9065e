//! Forms and their fields.

use leptos::prelude::*;

use crate::{
    islands::{After, FilePicker, LiveForm},
    web::Visit,
};

/// Names the page that a form is on, to show it again if the form is refused without JavaScript.
pub(crate) const PAGE_FIELD: &str = "_page";

/// A form for the server function at `endpoint`.
#[component]
pub(crate) fn Form(
    endpoint: &'static str,
    #[prop(optional)] after: After,
    children: Children,
) -> impl IntoView {
    let page = Visit::current().map(|visit| visit.path_and_query().to_owned()).unwrap_or_default();
    view! {
        <LiveForm endpoint=endpoint.to_owned() after>
            <Hidden name=PAGE_FIELD value=page />
            {children()}
        </LiveForm>
    }
    .into_any()
}

#[component]
pub(crate) fn Hidden(name: &'static str, value: impl ToString) -> impl IntoView {
    view! { <input type="hidden" name=name value=value.to_string() /> }.into_any()
}

/// A labelled input. After a refusal it holds what was typed, unless that is a password.
#[component]
pub(crate) fn Field(
    label: &'static str,
    name: &'static str,
    #[prop(default = "text")] kind: &'static str,
    #[prop(default = "off")] autocomplete: &'static str,
    #[prop(optional, into)] value: Option<String>,
    #[prop(optional, into)] hint: Option<String>,
    #[prop(optional)] placeholder: Option<&'static str>,
    #[prop(optional)] optional: bool,
    #[prop(optional)] readonly: bool,
    #[prop(optional)] autofocus: bool,
) -> impl IntoView {
    // A field that starts with a value belongs to one row of many, and the refusal may be another's.
    let typed = Visit::current()
        .ok()
        .filter(|_| kind != "password" && name != "code")
        .and_then(|visit| visit.typed(name));
    let id = unique_id();
    let hint_id = hint.as_ref().map(|_| format!("{id}-hint"));
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            <input
                id=id
                name=name
                type=kind
                value=value.or(typed)
                placeholder=placeholder
                autocomplete=autocomplete
                autocapitalize="none"
                spellcheck="false"
                required=!optional
                readonly=readonly
                autofocus=autofocus
                aria-describedby=hint_id.clone()
            />
            {hint.map(|hint| view! { <small id=hint_id>{hint}</small> })}
        </div>
    }
    .into_any()
}

#[component]
pub(crate) fn NewPassword(
    label: &'static str,
    #[prop(optional)] optional: bool,
    #[prop(optional)] autofocus: bool,
) -> impl IntoView {
    let min_length = Visit::current()
        .map(|visit| visit.identity().policy().password_min_length)
        .unwrap_or_default();
    let hint = format!("At least {min_length} characters. A few unrelated words work well.");
    view! {
        <Field
            label
            name="password"
            kind="password"
            autocomplete="new-password"
            hint
            optional
            autofocus
        />
    }
}

#[derive(Clone, Copy, Default, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Tone {
    #[default]
    Primary,
    Plain,
    Danger,
}

/// A form's submit button, beside "Cancel" if it is in the dialog with the id `cancels`.
#[component]
pub(crate) fn Buttons(
    submit: &'static str,
    #[prop(optional)] tone: Tone,
    #[prop(optional, into)] cancels: Option<String>,
) -> impl IntoView {
    view! {
        <div class="buttons">
            {cancels
                .map(|dialog| {
                    view! {
                        <button type="button" popovertarget=dialog popovertargetaction="hide">
                            "Cancel"
                        </button>
                    }
                })} <button type="submit" class=tone.to_string()>
                {submit}
            </button>
        </div>
    }
    .into_any()
}

pub(crate) fn unique_id() -> String {
    use std::sync::atomic::{AtomicU16, Ordering};
    // Only one page's ids must differ, so wrapping does no harm.
    static NEXT: AtomicU16 = AtomicU16::new(0);
    format!("f{:04x}", NEXT.fetch_add(1, Ordering::Relaxed))
}

/// A file's text, chosen or pasted. It is never shown again: it may hold secrets.
#[component]
pub(crate) fn FileField(
    label: &'static str,
    name: &'static str,
    max_bytes: usize,
) -> impl IntoView {
    let id = unique_id();
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            <FilePicker into=id.clone() max_bytes=max_bytes.try_into().unwrap_or(u32::MAX) />
            <textarea
                id=id
                name=name
                rows=3
                required
                spellcheck="false"
                autocomplete="off"
                placeholder="Or paste it here"
            ></textarea>
        </div>
    }
    .into_any()
}
