//! One account, for administrators.

use axum::extract::Path;
use i18n::t;
use identity::{
    Id,
    access::Role,
    account::{Account, AccountUpdate, FactorsOnReset, Status},
    text::parse_choice,
};
use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;
use urls::Route;

use super::credentials;
use crate::{
    Problem, Success,
    ui::{
        Checkbox, ConfirmButton, Dialog, DialogButton, Field, Form, FormButtons, Heading, Hidden,
        Panel, RoleGuide, Select, options, parse_comma_list,
    },
    web::{Notice, PageContext, PageResult},
};

#[server(prefix = "/_door/fn", endpoint = "update-person")]
pub async fn update_person(
    id: String,
    #[server(default)] name: String,
    #[server(default)] email: String,
    role: String,
    #[server(default)] groups: String,
    email_vouched: Option<bool>,
    #[server(default)] approve: bool,
) -> Result<Success, Problem> {
    let (role, groups) = (Some(parse_choice(&role)?), Some(parse_comma_list(&groups)));
    update(
        &id,
        AccountUpdate {
            name: Some(name),
            email: Some(email),
            email_vouched,
            role,
            groups,
            status: approve.then_some(Status::Active),
        },
        if approve { Notice::AccountActive } else { Notice::Saved },
    )
    .await
}

#[server(prefix = "/_door/fn", endpoint = "enable-person")]
pub async fn enable_person(id: String) -> Result<Success, Problem> {
    update(&id, AccountUpdate::status(Status::Active), Notice::AccountActive).await
}

#[server(prefix = "/_door/fn", endpoint = "disable-person")]
pub async fn disable_person(id: String) -> Result<Success, Problem> {
    update(&id, AccountUpdate::status(Status::Disabled), Notice::AccountDisabled).await
}

async fn update(id: &str, update: AccountUpdate, notice: Notice) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let account =
        context.identity().accounts().update(&context.caller, id.parse()?, update).await?;
    let has_stepped_down =
        context.caller.person()?.0.id == account.id && account.role != Role::Admin;
    Ok(if has_stepped_down {
        notice.on(urls::Account)
    } else {
        notice.on(urls::Person { id: &account.id })
    })
}

#[server(prefix = "/_door/fn", endpoint = "end-sessions-of-person")]
pub async fn end_sessions_of_person(id: String) -> Result<Success, Problem> {
    let (context, id) = (PageContext::current()?, id.parse()?);
    context.identity().sessions().end_all_of(&context.caller, id).await?;
    Ok(Notice::SessionsEnded.on(urls::Person { id: &id }))
}

#[server(prefix = "/_door/fn", endpoint = "reset-person")]
pub async fn reset_person(
    id: String,
    #[server(default)] factors: bool,
) -> Result<Success, Problem> {
    let (context, id) = (PageContext::current()?, id.parse()?);
    let link = context
        .identity()
        .password_resets()
        .create_link(&context.caller, id, FactorsOnReset::remove_if(factors))
        .await?;
    let advice = t!("person-reset-advice");
    Ok(Success::redirect(urls::Person { id: &id }.href()).with_secret(
        &t!("person-reset-link"),
        &advice,
        link.expose(),
    ))
}

#[server(prefix = "/_door/fn", endpoint = "remove-person")]
pub async fn remove_person(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().accounts().remove(&context.caller, id.parse()?).await?;
    Ok(Notice::AccountRemoved.on(urls::People::default()))
}

pub(crate) async fn page(context: PageContext, Path(id): Path<String>) -> PageResult {
    let account = context.identity().accounts().find(&context.caller, &id).await?;
    let credentials =
        context.identity().accounts().credentials(&context.caller, account.id).await?;
    let lead = match account.status {
        Status::Active if account.managed => {
            t!("person-lead-managed")
        }
        Status::Active => t!("person-lead-active"),
        Status::Pending => t!("person-lead-pending"),
        Status::Disabled => t!("person-lead-disabled"),
    };
    let content = || {
        let (id, status) = (account.id, account.status);
        view! {
            <a class="back" href=urls::People::default().href()>
                {t!("person-back")}
            </a>
            <Heading title=account.username.clone() lead>
                {(status == Status::Disabled).then(|| enable_button(id))}
            </Heading>
            {details_panel(account.clone())}
            {access_panel(&account)}
            {credentials::panels(&account, credentials, context.identity().now())}
        }
        .into_any()
    };
    context.page(&account.username, content).await
}

fn enable_button(id: Id) -> AnyView {
    view! {
        <Form endpoint=EnablePerson::PATH>
            <Hidden name="id" value=id />
            <FormButtons submit=t!("person-enable") />
        </Form>
    }
    .into_any()
}

fn details_panel(
    Account { id, name, email, email_vouched, role, groups, status, .. }: Account,
) -> AnyView {
    // A pending account has not been given a role yet, so the form suggests member.
    let role = if status == Status::Pending { Role::Member } else { role };
    let verify_email = (!email_vouched).then(|| {
        view! { <Checkbox name="email_vouched" label=t!("person-verify-email") /> }
    });
    let is_pending = status == Status::Pending;
    let submit = if is_pending { t!("person-save-and-approve") } else { t!("button-save") };
    view! {
        <Panel title=t!("person-details")>
            <Form endpoint=UpdatePerson::PATH>
                <Hidden name="id" value=id />
                <Field
                    label=t!("field-name")
                    name="name"
                    value=name.unwrap_or_default()
                    optional=true
                />
                <Field
                    label=t!("field-email")
                    name="email"
                    value=email.unwrap_or_default()
                    optional=true
                />
                {verify_email}
                <Select
                    label=t!("field-role")
                    name="role"
                    options=options(Role::VARIANTS)
                    value=role.to_string()
                />
                <RoleGuide />
                <Field
                    label=t!("field-groups")
                    name="groups"
                    value=groups.join(", ")
                    optional=true
                    hint=t!("person-groups-hint")
                />
                <Hidden name="approve" value=is_pending />
                <FormButtons submit />
            </Form>
        </Panel>
    }
    .into_any()
}

fn access_panel(account: &Account) -> AnyView {
    let (id, can_disable) = (account.id, account.status != Status::Disabled);
    let username = &account.username;
    let sign_out = t!("person-end-sessions-question", username);
    let disable = t!("person-disable-question", username);
    let remove = t!("person-remove-question", username);
    let disable_button = can_disable.then(|| {
        view! {
            <ConfirmButton
                label=t!("person-disable")
                question=disable
                consequence=t!("person-disable-consequence")
                endpoint=DisablePerson::PATH
                id=id.to_string()
            />
        }
    });
    let sign_out_button = view! {
        <ConfirmButton
            label=t!("person-end-sessions")
            question=sign_out
            consequence=t!("person-end-sessions-consequence")
            endpoint=EndSessionsOfPerson::PATH
            id=id.to_string()
        />
    };
    let remove_button = view! {
        <ConfirmButton
            label=t!("button-remove")
            question=remove
            consequence=t!("person-remove-consequence")
            endpoint=RemovePerson::PATH
            id=id.to_string()
        />
    };
    let revoke_all = credentials::revoke_all_button(account);
    let buttons =
        (reset_link_button(id), sign_out_button, revoke_all, disable_button, remove_button);
    view! {
        <Panel title=t!("person-access")>
            <div class="controls">{buttons}</div>
        </Panel>
    }
    .into_any()
}

fn reset_link_button(id: Id) -> AnyView {
    const DIALOG: &str = "reset";
    view! {
        <DialogButton opens=DIALOG label=t!("person-reset-link") />
        <Dialog id=DIALOG title=t!("person-reset-title")>
            <p class="muted">{t!("person-reset-lead")}</p>
            <Form endpoint=ResetPerson::PATH>
                <Hidden name="id" value=id />
                <Checkbox name="factors" label=t!("person-reset-factors") />
                <FormButtons submit=t!("person-reset-create") cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}
