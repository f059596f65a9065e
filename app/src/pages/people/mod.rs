//! Everyone's accounts, for administrators.

mod credentials;
mod invitations;
pub(super) mod person;

use i18n::t;
use identity::{
    access::Role,
    account::{Account, Search, Status},
    text::parse_choice,
};
use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;
use urls::Route;

use crate::{
    Problem, Success,
    ui::{
        Badge, ConfirmButton, EmptyState, Field, Heading, Icon, Pager, Row, Select, Severity,
        options, t_view, with_any_option,
    },
    web::{Notice, PageContext, PageResult},
};

const PAGE_SIZE: u16 = 50;

#[server(prefix = "/_door/fn", endpoint = "sign-everyone-out")]
pub async fn sign_everyone_out() -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().sessions().sign_everyone_out(&context.caller).await?;
    context.clear_cookie(context.site.cookies.session())?;
    Ok(Notice::EveryoneSignedOut.on(urls::SignIn::default()))
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let identity = context.identity();
    let status = context
        .query(urls::param::STATUS)
        .filter(|status| !status.is_empty())
        .map(|status| parse_choice(&status))
        .transpose()?;
    let search = Search { q: context.query("q"), status, after: context.query("after") };
    let mut found =
        identity.accounts().search(&context.caller, &search, (PAGE_SIZE + 1).into()).await?;
    let has_more = found.len() > PAGE_SIZE.into();
    found.truncate(PAGE_SIZE.into());
    let more = found
        .last()
        .filter(|_| has_more)
        .map(|last| context.current_url_with("after", Some(&last.username)));
    let first = search.after.as_ref().map(|_| context.current_url_with("after", None));
    let waiting = identity
        .accounts()
        .search(&context.caller, &Search { status: Some(Status::Pending), ..Search::default() }, 1)
        .await?;
    let is_anyone_waiting = !waiting.is_empty() && status != Some(Status::Pending);
    let open_invitations = identity.invitations().list(&context.caller).await?;
    let default_role = identity.accounts().default_role().await?;

    let content = || {
        let list = if found.is_empty() {
            view! {
                <EmptyState icon=Icon::Person title=t!("people-empty-title")>
                    {t!("people-empty-text")}
                </EmptyState>
            }
            .into_any()
        } else {
            view! { <ul class="rows">{found.into_iter().map(row).collect_view()}</ul> }.into_any()
        };

        view! {
            <Heading title=t!("people-title") lead=t!("people-lead")>
                <ConfirmButton
                    label=t!("people-sign-everyone-out")
                    question=t!("people-sign-everyone-out-question")
                    consequence=t!("people-sign-everyone-out-consequence")
                    endpoint=SignEveryoneOut::PATH
                />
                {invitations::invite_button()}
            </Heading>
            {(default_role == Role::Operator).then(operator_warning)}
            {is_anyone_waiting.then(pending_note)}
            {search_form(search.q.unwrap_or_default(), status)}
            {list}
            <Pager links=[(t!("people-first-page"), first), (t!("people-next-page"), more)] />
            {invitations::panel(open_invitations)}
        }
        .into_any()
    };
    context.page(&t!("people-title"), content).await
}

fn pending_href() -> String {
    urls::People { status: Some(&Status::Pending.to_string()) }.href()
}

fn search_form(query: String, status: Option<Status>) -> AnyView {
    let statuses = with_any_option(options(Status::VARIANTS));
    view! {
        <form class="search" method="get" action=urls::People::default().href() role="search">
            <Field label=t!("people-search") name="q" kind="search" value=query optional=true />
            <Select
                label=t!("people-status")
                name="status"
                options=statuses
                value=status.map(|status| status.to_string()).unwrap_or_default()
            />
            <button type="submit">{t!("people-find")}</button>
        </form>
    }
    .into_any()
}

fn pending_note() -> AnyView {
    let link = view! { <a href=pending_href()>{t!("people-pending-link")}</a> };
    view! { <p class="note">{t_view!("people-pending", link = link)}</p> }.into_any()
}

fn operator_warning() -> AnyView {
    let setting = view! { <code>"default_role = \"member\""</code> };
    view! { <p class="note">{t_view!("people-operator-warning", setting = setting)}</p> }.into_any()
}

fn row(account: Account) -> AnyView {
    let badges = badges(&account);
    let Account { id, username, name, email, groups, .. } = account;
    let details: Vec<String> = [
        name,
        email.filter(|email| *email != username),
        (!groups.is_empty()).then(|| groups.join(", ")),
    ]
    .into_iter()
    .flatten()
    .collect();
    let label = t!("button-manage-named", name = &username);
    view! {
        <Row
            icon=Icon::Person
            title=username
            badges=move || badges
            details=move || details.join(" · ")
        >
            <a class="button" href=urls::Person { id: &id }.href() aria-label=label>
                {t!("button-manage")}
            </a>
        </Row>
    }
    .into_any()
}

fn badges(account: &Account) -> AnyView {
    let is_unverified = account.email.is_some() && !account.email_vouched;
    let status = match account.status {
        Status::Active => None,
        Status::Pending => Some((t!("people-waiting"), Severity::Warn)),
        Status::Disabled => Some((t!("people-disabled"), Severity::Bad)),
    };
    view! {
        <Badge text=account.role.to_string() />
        {status.map(|(text, severity)| view! { <Badge text severity /> })}
        {is_unverified.then(|| view! { <Badge text=t!("people-email-unverified") /> })}
    }
    .into_any()
}
