//! The audit trail.

mod chart;
mod entries;

use identity::{
    ErrorCode, Result, Timestamp,
    audit::{Action, Filter, Outcome},
    caller::Channel,
    clock::DAY,
    text::parse_choice,
};
use leptos::prelude::*;
use strum::VariantArray;
use url::form_urlencoded::Serializer;

use crate::{
    ui::{Empty, Field, Heading, Icon, Select, options, or_any},
    web::{Page, Visit},
};
pub(super) use entries::entries;

const PAGE_SIZE: u16 = 50;

pub(super) async fn page(visit: Visit) -> Page {
    let filter = filter(&visit)?;
    let mut found = visit.identity().audit().search(&visit.caller, &filter, PAGE_SIZE + 1).await?;
    let has_older = found.len() > PAGE_SIZE.into();
    found.truncate(PAGE_SIZE.into());
    let older = found
        .last()
        .filter(|_| has_older)
        .map(|last| visit.with_query("before", Some(&last.id.to_string())));
    let newest = filter.before.map(|_| visit.with_query("before", None));
    let days = visit.identity().audit().sign_ins_by_day(&visit.caller).await?;

    let content = || {
        let list = if found.is_empty() {
            view! {
                <Empty icon=Icon::List title="Nothing matches">
                    "Try a wider filter."
                </Empty>
            }
            .into_any()
        } else {
            entries(found)
        };
        let (csv, jsonl) = (export_url(&filter, "csv"), export_url(&filter, "jsonl"));
        view! {
            <Heading title="Audit" lead="Every sign-in, failure and change.">
                <a class="button" href=csv download>
                    "Export CSV"
                </a>
                <a class="button" href=jsonl download>
                    "Export JSON Lines"
                </a>
            </Heading>
            {chart::chart(&days)}
            {filters(&visit)}
            {list}
            <nav class="pager" aria-label="Pages">
                {newest
                    .map(|url| {
                        view! {
                            <a class="button" href=url>
                                "Newest"
                            </a>
                        }
                    })}
                {older
                    .map(|url| {
                        view! {
                            <a class="button" href=url>
                                "Older"
                            </a>
                        }
                    })}
            </nav>
        }
        .into_any()
    };
    visit.page("Audit", content).await
}

fn filter(visit: &Visit) -> Result<Filter> {
    let given = |name: &str| visit.query(name).filter(|value| !value.trim().is_empty());
    let day = |name: &str| {
        let midnight =
            given(name).map(|date| format!("{date}T00:00:00Z").parse::<Timestamp>()).transpose();
        midnight.map_err(|_| {
            ErrorCode::Invalid.because("Write a date as year-month-day, such as 2030-01-31.")
        })
    };
    Ok(Filter {
        action: given("action").map(Action::try_from).transpose()?,
        actor: given("actor"),
        channel: given("channel").map(|channel| parse_choice(&channel)).transpose()?,
        result: given("result").map(|result| parse_choice(&result)).transpose()?,
        since: day("from")?,
        until: day("to")?.map(|start| start + DAY),
        before: given("before").and_then(|id| id.parse().ok()),
    })
}

fn filters(visit: &Visit) -> AnyView {
    let value = |name: &str| visit.query(name).unwrap_or_default();

    let actions =
        Action::VARIANTS.iter().map(|action| (action.to_string(), action.label())).collect();
    let is_in_use = ["action", "actor", "result", "channel", "from", "to"]
        .iter()
        .any(|name| !value(name).is_empty());
    view! {
        <details class="panel" open=is_in_use>
            <summary>"Filters"</summary>
            <form class="fields" method="get" action="/_door/audit">
                <Select
                    label="Action"
                    name="action"
                    options=or_any(actions)
                    value=value("action")
                />
                <Field label="Actor" name="actor" value=value("actor") optional=true />
                <Select
                    label="Result"
                    name="result"
                    options=or_any(options(Outcome::VARIANTS))
                    value=value("result")
                />
                <Select
                    label="Channel"
                    name="channel"
                    options=or_any(options(Channel::VARIANTS))
                    value=value("channel")
                />
                <Field
                    label="From (UTC)"
                    name="from"
                    kind="date"
                    value=value("from")
                    optional=true
                />
                <Field label="To (UTC)" name="to" kind="date" value=value("to") optional=true />
                <div class="buttons">
                    <a class="button" href="/_door/audit">
                        "Clear"
                    </a>
                    <button type="submit" class="primary">
                        "Filter"
                    </button>
                </div>
            </form>
        </details>
    }
    .into_any()
}

/// The API's export of all that the filter matches, not only this page.
fn export_url(filter: &Filter, format: &str) -> String {
    let pairs = [
        ("format", Some(format.to_owned())),
        ("action", filter.action.map(|action| action.to_string())),
        ("actor", filter.actor.clone()),
        ("channel", filter.channel.map(|channel| channel.to_string())),
        ("result", filter.result.map(|result| result.to_string())),
        ("since", filter.since.map(|time| time.to_string())),
        ("until", filter.until.map(|time| time.to_string())),
    ];
    let query = Serializer::new(String::new())
        .extend_pairs(pairs.into_iter().filter_map(|(name, value)| Some((name, value?))))
        .finish();
    format!("/_door/api/audit/export?{query}")
}
