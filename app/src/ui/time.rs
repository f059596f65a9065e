//! Dates and relative times. The tooltip has the exact time.

use i18n::t;
use identity::Timestamp;
use leptos::prelude::*;

use super::t_view;
use crate::web::PageContext;

#[component]
pub(crate) fn Date(at: Timestamp) -> impl IntoView {
    time_element(at, date(at))
}

/// "5 minutes ago", or the date once it is more than a month back.
#[component]
pub(crate) fn TimeAgo(at: Timestamp) -> impl IntoView {
    let now = PageContext::current().map_or(at, |context| context.identity().now());

    let text = match now.since(at).as_secs() / 60 {
        0 => t!("time-just-now"),
        minutes @ ..60 => t!("time-minutes-ago", count = minutes),
        minutes @ ..1440 => t!("time-hours-ago", count = minutes / 60),
        minutes @ ..44_640 => t!("time-days-ago", count = minutes / 1440),
        _ => date(at),
    };
    time_element(at, text)
}

fn date(at: Timestamp) -> String {
    let utc = at.to_utc();
    t!("time-date", day = utc.day(), month = u8::from(utc.month()), year = utc.year())
}

fn time_element(at: Timestamp, text: String) -> AnyView {
    view! {
        <time datetime=at.to_string() title=at.to_string()>
            {text}
        </time>
    }
    .into_any()
}

/// "Last used 5 minutes ago", or "Never used".
#[component]
pub(crate) fn LastUsed(at: Option<Timestamp>) -> impl IntoView {
    match at {
        Some(at) => t_view!("list-last-used", time = view! { <TimeAgo at /> }),
        None => t!("list-never-used").into_any(),
    }
}
