//! One's own account.

pub(super) mod authenticator;
mod password;
mod providers;

use identity::account::Account;
use leptos::prelude::*;

use super::audit::entries;
use crate::{
    ui::{Heading, Panel},
    web::{Page, Visit},
};

pub(super) async fn page(visit: Visit) -> Page {
    let (identity, caller) = (visit.identity(), &visit.caller);
    let (account, _) = caller.person()?;
    let has_passkey = !identity.passkeys().list(caller).await?.is_empty();
    let recovery_codes = identity.second_factor().recovery_codes_left(caller).await?;
    let links = identity.federation().links(caller).await?;
    let activity = identity.audit().own_activity(caller).await?;
    let content = || {
        view! {
            <Heading title="Account" lead="Who you are to the apps, and how you sign in." />
            {profile(account)}
            {password::panel(account, has_passkey)}
            {authenticator::panel(recovery_codes)}
            {providers::panel(&identity.policy().providers, &links)}
            <Panel title="Recent activity">{entries(activity)}</Panel>
        }
        .into_any()
    };
    visit.page("Account", content).await
}

fn profile(account: &Account) -> AnyView {
    let facts = [
        ("Username", Some(account.username.clone())),
        ("Name", account.name.clone()),
        ("Email", account.email.clone()),
        ("Role", Some(account.role.to_string())),
        ("Groups", (!account.groups.is_empty()).then(|| account.groups.join(", "))),
    ];
    let facts = facts
        .into_iter()
        .filter_map(|(term, value)| {
            Some(view! {
                <dt>{term}</dt>
                <dd>{value?}</dd>
            })
        })
        .collect_view();
    view! {
        <Panel title="Profile">
            <dl>{facts}</dl>
        </Panel>
    }
    .into_any()
}
