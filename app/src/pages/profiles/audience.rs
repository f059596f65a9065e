//! Whom a profile is limited to.

use identity::profile::{Audience, ProfileUpdate};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    ui::{Buttons, Field, Form, Hidden, Panel, comma_list},
    web::{Notice, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "limit-profile")]
pub async fn limit_profile(
    id: String,
    #[server(default)] users: String,
    #[server(default)] groups: String,
) -> Result<Done, Problem> {
    let (users, groups) = (Some(comma_list(&users)), Some(comma_list(&groups)));
    super::profile::update(
        &id,
        ProfileUpdate { users, groups, ..ProfileUpdate::default() },
        Notice::Saved,
    )
    .await
}

pub(super) fn panel(id: String, audience: &Audience) -> AnyView {
    let fields = fields(audience.usernames().join(", "), audience.groups.join(", "));
    view! {
        <Panel title="Who may use it">
            <Form endpoint=LimitProfile::PATH>
                <Hidden name="id" value=id />
                {fields}
                <Buttons submit="Set access" />
            </Form>
        </Panel>
    }
    .into_any()
}

/// For a new profile, which starts as its creator's alone.
pub(super) fn fields_for_creator() -> AnyView {
    let creator = Visit::current().and_then(|visit| Ok(visit.caller.person()?.0.username.clone()));
    fields(creator.unwrap_or_default(), String::new())
}

fn fields(users: String, groups: String) -> AnyView {
    view! {
        <Field label="Only these users" name="users" value=users optional=true />
        <Field label="And these groups" name="groups" value=groups optional=true />
        <small>
            "Names, with commas between them; they also need the role operator. With both empty, every operator can use its logins. Administrators always can."
        </small>
    }
    .into_any()
}

/// In a few words, unless it is for everyone.
pub(super) fn summary(audience: &Audience) -> Option<String> {
    let names = [audience.usernames(), audience.groups.clone()].concat();
    (!audience.is_everyone()).then(|| format!("For {}", names.join(", ")))
}
