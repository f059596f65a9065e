//! Audit rows, each opening to its details.

use identity::{
    ErrorCode,
    audit::{Entry, Outcome},
};
use leptos::prelude::*;
use serde_json::Value;

use crate::ui::{Ago, Badge};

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
    let facts = [
        ("Time", Some(time.to_string())),
        ("Action", Some(action)),
        ("Resource", resource_id.map(|id| format!("{resource_type} {id}"))),
        ("Error", error_code.map(|code| format!("{} ({code})", ErrorCode::name_of(code)))),
        ("Request", request_id),
    ];
    let details = details.into_iter().map(|(name, value)| match value {
        Value::String(text) => (name, text),
        other => (name, other.to_string()),
    });
    let facts = facts
        .into_iter()
        .filter_map(|(name, value)| Some((name.to_owned(), value?)))
        .chain(details);
    view! {
        <li>
            <details>
                <summary class:failed=result == Outcome::Failure>
                    <strong>
                        {headline}
                        {(count > 1)
                            .then(|| view! { <Badge text=format!("{count} times") mood="bad" /> })}
                    </strong>
                    <span class="muted">{who.join(" · ")}</span>
                    <Ago at=time />
                </summary>
                <dl>
                    {facts
                        .map(|(name, value)| {
                            view! {
                                <dt>{name}</dt>
                                <dd>{value}</dd>
                            }
                        })
                        .collect_view()}
                </dl>
            </details>
        </li>
    }
    .into_any()
}
