//! Stopping or deleting several profiles at once. The list's checkboxes lead to a page that names
//! them and asks for confirmation, which needs no JavaScript.

use std::collections::BTreeSet;

use i18n::t;
use identity::{
    Result,
    access::{Operation, Scope, Scopes},
};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use super::{link_to_list, list};
use crate::{
    Problem, Success,
    pages::error::PageError,
    ui::{EmptyState, Form, Heading, Hidden, Icon, Tone, parse_comma_list},
    web::{Notice, PageContext, PageResult},
};

/// The ids travel in a URL.
pub(super) const MAX_SELECTED: usize = 100;
const FORM_ID: &str = "selection";
/// The parameter that makes the list start with its checkboxes ticked.
pub(super) const SELECT_ALL: &str = "all";

#[derive(Clone, Copy, strum::EnumString, strum::Display)]
#[strum(serialize_all = "lowercase")]
enum BulkAction {
    Stop,
    Delete,
}

impl BulkAction {
    fn operation(self) -> Operation {
        match self {
            Self::Stop => Operation::StopBrowser,
            Self::Delete => Operation::ChangeProfile,
        }
    }

    /// One profile's failure does not hold up the others. The error names each that failed.
    async fn apply(self, ids: &str) -> Result<()> {
        let context = PageContext::current()?;
        let (browsers, caller) = (context.site.browsers()?, &context.caller);
        caller.may(self.operation())?;
        let ids = checked(parse_comma_list(ids))?;
        let mut failures: Vec<String> = Vec::new();
        for id in &ids {
            let outcome = match self {
                Self::Stop => browsers.stop_profile(caller, id).await,
                Self::Delete => browsers.delete_profile(caller, id).await,
            };
            failures.extend(outcome.err().map(|error| {
                t!("profile-selection-failure", profile = id, reason = error.to_string())
            }));
        }
        if failures.is_empty() {
            return Ok(());
        }
        let (done, failed) = (ids.len() - failures.len(), failures.len());
        Err(PageError::SomeProfilesFailed { done, failed, reasons: failures.join(" ") }.into())
    }
}

fn checked(ids: impl IntoIterator<Item = String>) -> Result<BTreeSet<String>> {
    let ids: BTreeSet<String> = ids.into_iter().collect();
    if ids.len() > MAX_SELECTED {
        return Err(PageError::TooManyProfilesSelected { max: MAX_SELECTED }.into());
    }
    Ok(ids)
}

#[server(prefix = "/_door/fn", endpoint = "stop-profiles")]
pub async fn stop_profiles(#[server(default)] ids: String) -> Result<Success, Problem> {
    BulkAction::Stop.apply(&ids).await?;
    Ok(Notice::BrowsersStopped.on(urls::Profiles))
}

#[server(prefix = "/_door/fn", endpoint = "delete-profiles")]
pub async fn delete_profiles(#[server(default)] ids: String) -> Result<Success, Problem> {
    BulkAction::Delete.apply(&ids).await?;
    Ok(Notice::ProfilesDeleted.on(urls::Profiles))
}

pub(crate) async fn page(context: PageContext) -> PageResult {
    let action: BulkAction =
        context.query("action").and_then(|name| name.parse().ok()).unwrap_or(BulkAction::Stop);
    let mut selected =
        context.identity().profiles().list(&context.caller, action.operation()).await?;
    context.site.browsers()?;
    let ids = checked(context.query_all("id"))?;
    selected.retain(|profile| ids.contains(&profile.id));
    let count = selected.len();
    let (title, lead, submit, tone, endpoint) = match action {
        BulkAction::Stop => (
            t!("profile-selection-stop-question", count),
            t!("profile-selection-stop-consequence"),
            t!("profiles-stop"),
            Tone::Primary,
            StopProfiles::PATH,
        ),
        BulkAction::Delete => (
            t!("profile-selection-delete-question", count),
            t!("profile-selection-delete-consequence"),
            t!("profile-page-delete"),
            Tone::Danger,
            DeleteProfiles::PATH,
        ),
    };
    if selected.is_empty() {
        return context.page(&t!("profile-selection-empty-title"), nothing_selected).await;
    }
    let content = || {
        let ids: Vec<&str> = selected.iter().map(|profile| profile.id.as_str()).collect();
        let ids = ids.join(",");
        let rows = selected.into_iter().map(|profile| list::row(profile, None, None));
        view! {
            {link_to_list()}
            <Heading title=title.clone() lead />
            <ul class="rows">{rows.collect_view()}</ul>
            <Form endpoint>
                <Hidden name="ids" value=ids />
                <div class="buttons">
                    <a class="button" href=urls::Profiles.href()>
                        {t!("button-cancel")}
                    </a>
                    <button type="submit" class=tone.to_string()>
                        {submit}
                    </button>
                </div>
            </Form>
        }
        .into_any()
    };
    context.page(&title, content).await
}

fn nothing_selected() -> AnyView {
    view! {
        {link_to_list()}
        <Heading title=t!("profiles-title") lead=t!("profiles-lead") />
        <EmptyState icon=Icon::Globe title=t!("profile-selection-empty-title")>
            {t!("profile-selection-empty-text")}
        </EmptyState>
    }
    .into_any()
}

/// The form that the checkboxes belong to, if these scopes allow either action.
pub(super) fn toolbar(context: &PageContext, scopes: Scopes, listed: usize) -> Option<AnyView> {
    let actions = [
        (Scope::SessionStop, BulkAction::Stop, t!("profile-selection-stop")),
        (Scope::ProfileWrite, BulkAction::Delete, t!("profile-selection-delete")),
    ];
    let buttons: Vec<_> = actions
        .into_iter()
        .filter(|(scope, ..)| scopes.contains(*scope))
        .map(|(_, action, label)| {
            view! {
                <button type="submit" name="action" value=action.to_string()>
                    {label}
                </button>
            }
        })
        .collect();
    let (toggle, label) = match context.query(SELECT_ALL) {
        Some(_) => (None, t!("profile-selection-none")),
        None if listed > MAX_SELECTED => {
            (Some("true"), t!("profile-selection-first", count = MAX_SELECTED))
        }
        None => (Some("true"), t!("profile-selection-all")),
    };
    let href = context.current_url_with(SELECT_ALL, toggle);
    (listed > 1 && !buttons.is_empty()).then(|| {
        view! {
            <form id=FORM_ID class="selection" method="get" action=urls::ProfileSelection.href()>
                <a href=href>{label}</a>
                {buttons}
            </form>
        }
        .into_any()
    })
}

/// A row has forms of its own, so the checkbox names its form instead of being inside it.
pub(super) fn checkbox(id: &str, is_checked: bool) -> AnyView {
    let (id, label) = (id.to_owned(), t!("profile-selection-select", profile = id));
    view! {
        <label class="check select">
            <input
                type="checkbox"
                form=FORM_ID
                name="id"
                value=id
                checked=is_checked
                aria-label=label
            />
        </label>
    }
    .into_any()
}
