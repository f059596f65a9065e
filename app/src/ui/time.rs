//! Times as people read them. The exact one is in the tooltip.

use identity::Timestamp;
use leptos::prelude::*;

use crate::web::Visit;

#[component]
pub(crate) fn Date(at: Timestamp) -> impl IntoView {
    time_element(at, date(at))
}

/// "5 minutes ago", or the date once it is more than a month back.
#[component]
pub(crate) fn Ago(at: Timestamp) -> impl IntoView {
    let now = Visit::current().map_or(at, |visit| visit.identity().now());
    let count = |amount: u64, unit: &str| {
        format!("{amount} {unit}{} ago", if amount == 1 { "" } else { "s" })
    };
    let text = match now.since(at).as_secs() / 60 {
        0 => "just now".to_owned(),
        minutes @ ..60 => count(minutes, "minute"),
        minutes @ ..1440 => count(minutes / 60, "hour"),
        minutes @ ..44_640 => count(minutes / 1440, "day"),
        _ => date(at),
    };
    time_element(at, text)
}

fn date(at: Timestamp) -> String {
    let day = at.to_utc();
    format!("{} {:.3} {}", day.day(), day.month().to_string(), day.year())
}

fn time_element(at: Timestamp, text: String) -> AnyView {
    view! {
        <time datetime=at.to_string() title=at.to_string()>
            {text}
        </time>
    }
    .into_any()
}
