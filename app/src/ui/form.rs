//! Forms and their fields.

use i18n::t;
use leptos::prelude::*;

use crate::{
    islands::{EnhancedForm, FilePicker, FormLabels, OnSuccess},
    web::PageContext,
};

/// The field that holds the form's page. Without JavaScript, an error is shown on that page.
pub(crate) const PAGE_FIELD: &str = "_page";

/// A form for the server function at `endpoint`.
#[component]
pub(crate) fn Form(
    endpoint: &'static str,
    #[prop(optional)] on_success: OnSuccess,
    children: Children,
) -> impl IntoView {
    let page = PageContext::current()
        .map(|context| context.path_and_query().to_owned())
        .unwrap_or_default();
    view! {
        <EnhancedForm endpoint=endpoint.to_owned() on_success labels=FormLabels::translated()>
            <Hidden name=PAGE_FIELD value=page />
            {children()}
        </EnhancedForm>
    }
    .into_any()
}

#[component]
pub(crate) fn Hidden(name: &'static str, value: impl ToString) -> impl IntoView {
    view! { <input type="hidden" name=name value=value.to_string() /> }.into_any()
}

/// A labelled input. After an error it keeps what was typed, except a password or a code.
#[component]
pub(crate) fn Field(
    #[prop(into)] label: String,
    name: &'static str,
    #[prop(default = "text")] kind: &'static str,
    #[prop(default = "off")] autocomplete: &'static str,
    #[prop(optional, into)] value: Option<String>,
    #[prop(optional, into)] hint: Option<String>,
    #[prop(optional, into)] placeholder: Option<String>,
    #[prop(optional)] optional: bool,
    #[prop(optional)] readonly: bool,
    #[prop(optional)] autofocus: bool,
) -> impl IntoView {
    // A given `value` wins over this: such a field is in one of many rows, and the refused form
    // may have been another row's.
    let typed = PageContext::current()
        .ok()
        .filter(|_| kind != "password" && name != "code")
        .and_then(|context| context.submitted(name));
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
    #[prop(into)] label: String,
    #[prop(optional)] optional: bool,
    #[prop(optional)] autofocus: bool,
) -> impl IntoView {
    let min_length = PageContext::current()
        .map(|context| context.identity().policy().password_min_length)
        .unwrap_or_default();
    let hint = t!("field-new-password-hint", min_length);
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

/// A button's style. It displays as its CSS class.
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
pub(crate) fn FormButtons(
    #[prop(into)] submit: String,
    #[prop(optional)] tone: Tone,
    #[prop(optional, into)] cancels: Option<String>,
) -> impl IntoView {
    let submit = view! {
        <button type="submit" class=tone.to_string()>
            {submit}
        </button>
    };
    view! { <div class="buttons">{cancels.map(cancel_button)} {submit}</div> }.into_any()
}

fn cancel_button(dialog: String) -> impl IntoView {
    view! {
        <button type="button" popovertarget=dialog popovertargetaction="hide">
            {t!("button-cancel")}
        </button>
    }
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
    #[prop(into)] label: String,
    name: &'static str,
    max_bytes: usize,
) -> impl IntoView {
    let id = unique_id();
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            <FilePicker
                target_id=id.clone()
                max_bytes=max_bytes.try_into().unwrap_or(u32::MAX)
                label=t!("field-file-choose")
                too_large=t!("field-file-too-large", mebibytes = max_bytes >> 20)
            />
            <textarea
                id=id
                name=name
                rows=3
                required
                spellcheck="false"
                autocomplete="off"
                placeholder=t!("field-file-paste")
            ></textarea>
        </div>
    }
    .into_any()
}
