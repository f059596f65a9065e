//! One's own account.

pub(super) mod authenticator;
pub(super) mod notifications;
mod password;
mod providers;

use i18n::t;
use identity::account::Account;
use leptos::prelude::*;

use super::audit::entries;
use crate::{
    ui::{DescriptionList, Heading, Panel},
    web::{PageContext, PageResult},
};
use notifications::Notifications;

pub(super) async fn page(context: PageContext) -> PageResult {
    let (identity, caller) = (context.identity(), &context.caller);
    let (account, _) = caller.person()?;
    let has_passkey = !identity.passkeys().list(caller).await?.is_empty();
    let recovery_codes = identity.second_factor().recovery_codes_left(caller).await?;
    let links = identity.federation().links(caller).await?;
    let activity = identity.audit().own_activity(caller).await?;
    let notifications = Notifications::load(&context).await?;
    let content = || {
        view! {
            <Heading title=t!("account-page-title") lead=t!("account-page-lead") />
            {details_panel(account)}
            {notifications.map(Notifications::panel)}
            {password::panel(account, has_passkey)}
            {authenticator::panel(recovery_codes)}
            {providers::panel(&identity.policy().providers, &links)}
            <Panel title=t!("account-page-activity")>{entries(activity)}</Panel>
        }
        .into_any()
    };
    context.page_with_hand_off_islands(&t!("account-page-title"), content).await
}

fn details_panel(account: &Account) -> AnyView {
    let items = [
        (t!("field-username"), Some(account.username.clone())),
        (t!("field-name"), account.name.clone()),
        (t!("field-email"), account.email.clone()),
        (t!("field-role"), Some(account.role.to_string())),
        (t!("field-groups"), (!account.groups.is_empty()).then(|| account.groups.join(", "))),
    ];
    view! {
        <Panel title=t!("account-page-details")>
            <DescriptionList items />
        </Panel>
    }
    .into_any()
}
