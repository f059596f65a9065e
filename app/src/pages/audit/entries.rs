//! The list of audit entries. Each one unfolds to show its details.

use i18n::t;
use identity::{
    ErrorCode,
    audit::{Entry, Outcome},
};
use leptos::prelude::*;
use serde_json::Value;

use crate::ui::{Badge, DescriptionList, Severity, TimeAgo};

pub(crate) fn entries(entries: Vec<Entry>) -> AnyView {
    view! { <ul class="trail">{entries.into_iter().map(entry).collect_view()}</ul> }.into_any()
}

fn entry(entry: Entry) -> AnyView {
    let headline = entry.headline();
    let Entry {
        time,
        actor,
        channel,
        address,
        request_id,
        action,
        resource_type,
        resource_id,
        result,
        error_code,
        count,
        details,
        ..
    } = entry;
    let who: Vec<String> = [actor, Some(channel), address].into_iter().flatten().collect();
    let items = [
        (t!("audit-row-time"), Some(time.to_string())),
        (t!("audit-row-action"), Some(action)),
        (t!("audit-row-resource"), resource_id.map(|id| format!("{resource_type} {id}"))),
        (
            t!("audit-row-error"),
            error_code.map(|code| format!("{} ({code})", ErrorCode::name_of(code))),
        ),
        (t!("audit-row-request"), request_id),
    ];
    let details = details.into_iter().map(|(name, value)| match value {
        Value::String(text) => (name, Some(text)),
        other => (name, Some(other.to_string())),
    });
    let items: Vec<_> = items.into_iter().chain(details).collect();
    let repeats = (count > 1)
        .then(|| view! { <Badge text=t!("audit-row-repeats", count) severity=Severity::Bad /> });
    view! {
        <li>
            <details>
                <summary class:failed=result == Outcome::Failure>
                    <strong>{headline} {repeats}</strong>
                    <span class="muted">{who.join(" · ")}</span>
                    <TimeAgo at=time />
                </summary>
                <DescriptionList items />
            </details>
        </li>
    }
    .into_any()
}
