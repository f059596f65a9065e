//! The note on a profile's page that says what was too large to save.

use i18n::t;
use identity::profile::LastDropped;
use leptos::prelude::*;

use crate::ui::{Date, t_view};

pub(super) fn note(LastDropped { at, storage }: LastDropped) -> AnyView {
    let origins = storage.origins.iter().map(|origin| t!("profile-dropped-origin", origin));
    let cookies = storage.cookie_domains.iter().map(|domain| t!("profile-dropped-cookies", domain));
    let other = storage.has_other.then(|| t!("profile-dropped-other"));
    let items = origins.chain(cookies).chain(other).map(|item| view! { <li>{item}</li> });
    view! {
        <div class="note dropped" role="note">
            <p>{t_view!("profile-dropped", date = view! { <Date at /> })}</p>
            <ul>{items.collect_view()}</ul>
        </div>
    }
    .into_any()
}
