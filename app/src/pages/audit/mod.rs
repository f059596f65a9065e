//! The audit trail.

mod chart;
mod entries;

use i18n::t;
use identity::{
    Result, Timestamp,
    audit::{Action, Filter, Outcome},
    caller::Channel,
    clock::DAY,
    text::parse_choice,
};
use leptos::prelude::*;
use strum::VariantArray;
use urls::Route;

use super::error::PageError;
use crate::{
    ui::{EmptyState, Field, Heading, Icon, Pager, Select, options, with_any_option},
    web::{PageContext, PageResult},
};
pub(super) use entries::entries;

const PAGE_SIZE: u16 = 50;

pub(super) async fn page(context: PageContext) -> PageResult {
    let filter = parse_filter(&context)?;
    let mut found =
        context.identity().audit().search(&context.caller, &filter, PAGE_SIZE + 1).await?;
    let has_older = found.len() > PAGE_SIZE.into();
    found.truncate(PAGE_SIZE.into());
    let older = found
        .last()
        .filter(|_| has_older)
        .map(|last| context.current_url_with("before", Some(&last.id.to_string())));
    let newest = filter.before.map(|_| context.current_url_with("before", None));
    let days = context.identity().audit().sign_ins_by_day(&context.caller).await?;

    let content = || {
        let list = if found.is_empty() {
            view! {
                <EmptyState icon=Icon::List title=t!("audit-page-empty-title")>
                    {t!("audit-page-empty-text")}
                </EmptyState>
            }
            .into_any()
        } else {
            entries(found)
        };
        let (csv, jsonl) = (export_url(&filter, "csv"), export_url(&filter, "jsonl"));
        view! {
            <Heading title=t!("audit-page-title") lead=t!("audit-page-lead")>
                <a class="button" href=csv download>
                    {t!("audit-page-export-csv")}
                </a>
                <a class="button" href=jsonl download>
                    {t!("audit-page-export-json-lines")}
                </a>
            </Heading>
            {chart::chart(&days)}
            {filter_form(&context)}
            {list}
            <Pager links=[(t!("audit-page-newest"), newest), (t!("audit-page-older"), older)] />
        }
        .into_any()
    };
    context.page(&t!("audit-page-title"), content).await
}

fn parse_filter(context: &PageContext) -> Result<Filter> {
    let given = |name: &str| context.query(name).filter(|value| !value.trim().is_empty());
    let day = |name: &str| {
        let midnight =
            given(name).map(|date| format!("{date}T00:00:00Z").parse::<Timestamp>()).transpose();
        midnight.map_err(|_| PageError::InvalidDate)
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

fn filter_form(context: &PageContext) -> AnyView {
    let value = |name: &str| context.query(name).unwrap_or_default();

    let actions =
        Action::VARIANTS.iter().map(|action| (action.to_string(), action.label())).collect();
    let is_in_use = ["action", "actor", "result", "channel", "from", "to"]
        .iter()
        .any(|name| !value(name).is_empty());
    view! {
        <details class="panel" open=is_in_use>
            <summary>{t!("audit-filter-title")}</summary>
            <form class="fields" method="get" action=urls::Audit.href()>
                <Select
                    label=t!("audit-filter-action")
                    name="action"
                    options=with_any_option(actions)
                    value=value("action")
                />
                <Field
                    label=t!("audit-filter-actor")
                    name="actor"
                    value=value("actor")
                    optional=true
                />
                <Select
                    label=t!("audit-filter-result")
                    name="result"
                    options=with_any_option(options(Outcome::VARIANTS))
                    value=value("result")
                />
                <Select
                    label=t!("audit-filter-channel")
                    name="channel"
                    options=with_any_option(options(Channel::VARIANTS))
                    value=value("channel")
                />
                <Field
                    label=t!("audit-filter-from")
                    name="from"
                    kind="date"
                    value=value("from")
                    optional=true
                />
                <Field
                    label=t!("audit-filter-to")
                    name="to"
                    kind="date"
                    value=value("to")
                    optional=true
                />
                <div class="buttons">
                    <a class="button" href=urls::Audit.href()>
                        {t!("audit-filter-clear")}
                    </a>
                    <button type="submit" class="primary">
                        {t!("audit-filter-submit")}
                    </button>
                </div>
            </form>
        </details>
    }
    .into_any()
}

/// The API's export of all that the filter matches, not only this page.
fn export_url(filter: &Filter, format: &'static str) -> String {
    let export = urls::AuditExport {
        format,
        action: filter.action.map(|action| action.to_string()),
        actor: filter.actor.clone(),
        channel: filter.channel.map(|channel| channel.to_string()),
        result: filter.result.map(|result| result.to_string()),
        since: filter.since.map(|time| time.to_string()),
        until: filter.until.map(|time| time.to_string()),
    };
    export.href()
}
