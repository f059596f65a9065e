//! The translation catalogue: the words of pages and errors, in Fluent, under `i18n/locales/`.
//!
//! A page calls [`t!`], and an error enum derives [`Message`]. Both are checked against the
//! catalogue at compile time. English is the only language so far.
//!
//! A line break in a `.ftl` file reads as a space, so long messages can be wrapped.

use std::{borrow::Cow, sync::LazyLock};

#[doc(hidden)]
pub use fluent_bundle::FluentValue as Value;
use fluent_bundle::{FluentArgs, FluentResource, concurrent::FluentBundle};
pub use i18n_macros::{Message, t};

static ENGLISH: LazyLock<FluentBundle<FluentResource>> = LazyLock::new(|| {
    // The macros have parsed the same text, so there are no errors to handle.
    let resource = FluentResource::try_new(i18n_macros::english_source!().to_owned())
        .unwrap_or_else(|(partial, _)| partial);
    let mut bundle = FluentBundle::new_concurrent(vec!["en".parse().unwrap_or_default()]);
    bundle.add_resource_overriding(resource);
    // Unicode's isolation marks would end up in JSON, headers and terminals.
    bundle.set_use_isolating(false);
    bundle.set_transform(Some(unwrap_lines));
    bundle
});

fn unwrap_lines(text: &str) -> Cow<'_, str> {
    if text.contains('\n') { text.replace('\n', " ").into() } else { text.into() }
}

/// What the macros expand to. Use them instead, since this cannot check `id` at compile time.
#[doc(hidden)]
pub fn format(id: &str, arguments: Vec<(&str, Value<'_>)>) -> String {
    let Some(pattern) = ENGLISH.get_message(id).and_then(|message| message.value()) else {
        return id.to_owned();
    };
    let (arguments, mut errors) = (FluentArgs::from_iter(arguments), Vec::new());
    let text = ENGLISH.format_pattern(pattern, Some(&arguments), &mut errors).into_owned();
    if !errors.is_empty() {
        tracing::error!(id, ?errors, "cannot format a message");
    }
    text
}
