//! One account, for administrators.

use axum::extract::Path;
use identity::{
    access::Role,
    account::{Account, AccountUpdate, Factors, Status},
    text::parse_choice,
};
use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;

use super::credentials;
use crate::{
    Done, Problem,
    ui::{
        Buttons, Check, Confirm, Dialog, Field, Form, Heading, Hidden, Opener, Panel, RoleGuide,
        Select, comma_list, options,
    },
    web::{Notice, Page, Visit},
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
) -> Result<Done, Problem> {
    let (role, groups) = (Some(parse_choice(&role)?), Some(comma_list(&groups)));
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
pub async fn enable_person(id: String) -> Result<Done, Problem> {
    update(&id, AccountUpdate::status(Status::Active), Notice::AccountActive).await
}

#[server(prefix = "/_door/fn", endpoint = "disable-person")]
pub async fn disable_person(id: String) -> Result<Done, Problem> {
    update(&id, AccountUpdate::status(Status::Disabled), Notice::AccountDisabled).await
}

async fn update(id: &str, update: AccountUpdate, notice: Notice) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let account = visit.identity().accounts().update(&visit.caller, id.parse()?, update).await?;
    let has_stepped_down = visit.caller.person()?.0.id == account.id && account.role != Role::Admin;
    Ok(if has_stepped_down {
        notice.on("/account")
    } else {
        notice.on(&format!("/people/{}", account.id))
    })
}

#[server(prefix = "/_door/fn", endpoint = "end-sessions-of-person")]
pub async fn end_sessions_of_person(id: String) -> Result<Done, Problem> {
    let (visit, id) = (Visit::current()?, id.parse()?);
    visit.identity().sessions().end_all_of(&visit.caller, id).await?;
    Ok(Notice::SessionsEnded.on(&format!("/people/{id}")))
}

#[server(prefix = "/_door/fn", endpoint = "reset-person")]
pub async fn reset_person(id: String, #[server(default)] factors: bool) -> Result<Done, Problem> {
    let (visit, id) = (Visit::current()?, id.parse()?);
    let link = visit
        .identity()
        .password_resets()
        .create_link(&visit.caller, id, Factors::remove_if(factors))
        .await?;
    let advice = "Send it to them. It works once, for a day, and is shown only this once.";
    Ok(Done::go_to(format!("/_door/people/{id}")).revealing("Reset link", advice, link.expose()))
}

#[server(prefix = "/_door/fn", endpoint = "remove-person")]
pub async fn remove_person(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().accounts().remove(&visit.caller, id.parse()?).await?;
    Ok(Notice::AccountRemoved.on("/people"))
}

pub(crate) async fn page(visit: Visit, Path(id): Path<String>) -> Page {
    let account = visit.identity().accounts().find(&visit.caller, &id).await?;
    let held = visit.identity().accounts().credentials(&visit.caller, account.id).await?;
    let lead = match account.status {
        Status::Active if account.managed => {
            "The deployment's environment defines this administrator."
        }
        Status::Active => "This account is active.",
        Status::Pending => "They registered themselves, and reach nothing until you approve.",
        Status::Disabled => "This account is disabled.",
    };
    let content = || {
        let (id, status) = (account.id, account.status);
        view! {
            <a class="back" href="/_door/people">
                "All people"
            </a>
            <Heading title=account.username.clone() lead>
                {(status == Status::Disabled)
                    .then(|| {
                        view! {
                            <Form endpoint=EnablePerson::PATH>
                                <Hidden name="id" value=id />
                                <Buttons submit="Enable" />
                            </Form>
                        }
                    })}
            </Heading>
            {profile(account.clone())}
            {access(&account)}
            {credentials::panels(&account, held, visit.identity().now())}
        }
        .into_any()
    };
    visit.page(&account.username, content).await
}

fn profile(
    Account { id, name, email, email_vouched, role, groups, status, .. }: Account,
) -> AnyView {
    // Nobody has chosen a role for an account that waits.
    let role = if status == Status::Pending { Role::Member } else { role };
    view! {
        <Panel title="Profile">
            <Form endpoint=UpdatePerson::PATH>
                <Hidden name="id" value=id />
                <Field label="Name" name="name" value=name.unwrap_or_default() optional=true />
                <Field label="Email" name="email" value=email.unwrap_or_default() optional=true />
                {(!email_vouched)
                    .then(|| {
                        view! {
                            <Check
                                name="email_vouched"
                                label="I know that this email is theirs. Until then apps are not told it."
                            />
                        }
                    })}
                <Select
                    label="Role"
                    name="role"
                    options=options(Role::VARIANTS)
                    value=role.to_string()
                />
                <RoleGuide />
                <Field
                    label="Groups"
                    name="groups"
                    value=groups.join(", ")
                    optional=true
                    hint="With commas between them."
                />
                <Hidden name="approve" value=status == Status::Pending />
                <Buttons submit=if status == Status::Pending {
                    "Save and approve"
                } else {
                    "Save"
                } />
            </Form>
        </Panel>
    }
    .into_any()
}

fn access(account: &Account) -> AnyView {
    const RESET: &str = "reset";
    let (id, can_disable) = (account.id, account.status != Status::Disabled);
    let [sign_out, disable, remove] =
        ["Sign out", "Disable", "Remove"].map(|verb| format!("{verb} {}?", account.username));
    let revoke_all = credentials::revoke_all_button(account);
    view! {
        <Panel title="Access">
            <div class="controls">
                <Opener opens=RESET label="Reset link" />
                <Dialog id=RESET title="Make a reset link">
                    <p class="muted">
                        "It lets them set a new password. If they have an authenticator app, it also asks for a code."
                    </p>
                    <Form endpoint=ResetPerson::PATH>
                        <Hidden name="id" value=id />
                        <Check
                            name="factors"
                            label="Also remove their password, passkeys, authenticator app, providers and tokens"
                        />
                        <Buttons submit="Create link" cancels=RESET />
                    </Form>
                </Dialog>
                <Confirm
                    label="End sessions"
                    question=sign_out
                    consequence="Every device of theirs is signed out at once, but can sign in again. For one that is lost, use Revoke all."
                    endpoint=EndSessionsOfPerson::PATH
                    id=id.to_string()
                />
                {revoke_all}
                {can_disable
                    .then(|| {
                        view! {
                            <Confirm
                                label="Disable"
                                question=disable
                                consequence="Their sessions and tokens end at once. You can enable the account again."
                                endpoint=DisablePerson::PATH
                                id=id.to_string()
                            />
                        }
                    })}
                <Confirm
                    label="Remove"
                    question=remove
                    consequence="The account and its credentials are deleted for good. If a provider or open registration could make them a new one, disable it instead."
                    endpoint=RemovePerson::PATH
                    id=id.to_string()
                />
            </div>
        </Panel>
    }
    .into_any()
}
