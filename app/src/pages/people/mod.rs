//! Everyone's accounts, for administrators.

mod credentials;
mod invitations;
pub(super) mod person;

use identity::{
    access::Role,
    account::{Account, Search, Status},
    text::parse_choice,
};
use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;

use crate::{
    Done, Problem,
    ui::{Badge, Confirm, Empty, Field, Heading, Icon, Row, Select, options, or_any},
    web::{Notice, Page, Visit},
};

const PAGE_SIZE: u16 = 50;

#[server(prefix = "/_door/fn", endpoint = "sign-everyone-out")]
pub async fn sign_everyone_out() -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().sessions().sign_everyone_out(&visit.caller).await?;
    visit.clear_cookie(visit.site.cookies.session())?;
    Ok(Notice::EveryoneSignedOut.on("/sign-in"))
}

pub(super) async fn page(visit: Visit) -> Page {
    let identity = visit.identity();
    let status = visit
        .query("status")
        .filter(|status| !status.is_empty())
        .map(|status| parse_choice(&status))
        .transpose()?;
    let search = Search { q: visit.query("q"), status, after: visit.query("after") };
    let mut found =
        identity.accounts().search(&visit.caller, &search, (PAGE_SIZE + 1).into()).await?;
    let has_more = found.len() > PAGE_SIZE.into();
    found.truncate(PAGE_SIZE.into());
    let more = found
        .last()
        .filter(|_| has_more)
        .map(|last| visit.with_query("after", Some(&last.username)));
    let first = search.after.as_ref().map(|_| visit.with_query("after", None));
    let waiting = identity
        .accounts()
        .search(&visit.caller, &Search { status: Some(Status::Pending), ..Search::default() }, 1)
        .await?;
    let is_anyone_waiting = !waiting.is_empty() && status != Some(Status::Pending);
    let open_invitations = identity.invitations().list(&visit.caller).await?;
    let default_role = identity.accounts().default_role().await?;

    let content = || {
        let list = if found.is_empty() {
            view! {
                <Empty icon=Icon::Person title="Nobody matches">
                    "Try part of a name or an email."
                </Empty>
            }
            .into_any()
        } else {
            view! { <ul class="rows">{found.into_iter().map(row).collect_view()}</ul> }.into_any()
        };
        let statuses = or_any(options(Status::VARIANTS));
        view! {
            <Heading title="People" lead="Who has an account, and what each may do.">
                <Confirm
                    label="Sign everyone out"
                    question="Sign everyone out?"
                    consequence="Every device of every account is signed out at once, this one too. Passwords, passkeys and tokens stay."
                    endpoint=SignEveryoneOut::PATH
                />
                {invitations::invite_button()}
            </Heading>
            {(default_role == Role::Operator).then(operator_note)}
            {is_anyone_waiting
                .then(|| {
                    view! {
                        <p class="note">
                            "Someone is "
                            <a href="/_door/people?status=pending">"waiting for approval"</a> "."
                        </p>
                    }
                })}
            <form class="search" method="get" action="/_door/people" role="search">
                <Field
                    label="Search"
                    name="q"
                    kind="search"
                    value=search.q.unwrap_or_default()
                    optional=true
                />
                <Select
                    label="Status"
                    name="status"
                    options=statuses
                    value=status.map(|status| status.to_string()).unwrap_or_default()
                />
                <button type="submit">"Find"</button>
            </form>
            {list}
            <nav class="pager" aria-label="Pages">
                {first
                    .map(|url| {
                        view! {
                            <a class="button" href=url>
                                "First"
                            </a>
                        }
                    })}
                {more
                    .map(|url| {
                        view! {
                            <a class="button" href=url>
                                "Next"
                            </a>
                        }
                    })}
            </nav>
            {invitations::panel(open_invitations)}
        }
        .into_any()
    };
    visit.page("People", content).await
}

fn operator_note() -> AnyView {
    view! {
        <p class="note">
            "An account that is given no role becomes an operator. Operators read the log and everyone's \
             audit trail, and drive every browser profile that is not limited, with its logins. For \
             people who only use the apps, choose member, and set "
            <code>"default_role = \"member\""</code> "."
        </p>
    }
    .into_any()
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
    let label = format!("Manage {username}");
    view! {
        <Row
            icon=Icon::Person
            title=username
            badges=move || badges
            details=move || details.join(" · ")
        >
            <a class="button" href=format!("/_door/people/{id}") aria-label=label>
                "Manage"
            </a>
        </Row>
    }
    .into_any()
}

fn badges(account: &Account) -> AnyView {
    let is_unverified = account.email.is_some() && !account.email_vouched;
    let status = match account.status {
        Status::Active => None,
        Status::Pending => Some(("Waiting", "warn")),
        Status::Disabled => Some(("Disabled", "bad")),
    };
    view! {
        <Badge text=account.role.to_string() />
        {status.map(|(text, mood)| view! { <Badge text mood /> })}
        {is_unverified.then(|| view! { <Badge text="Email unverified" /> })}
    }
    .into_any()
}
