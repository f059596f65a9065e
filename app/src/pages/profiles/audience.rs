//! The users and groups that a profile is limited to.

use i18n::t;
use identity::profile::{Audience, ProfileUpdate};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Problem, Success,
    ui::{Field, Form, FormButtons, Hidden, Panel, parse_comma_list},
    web::{Notice, PageContext},
};

#[server(prefix = "/_door/fn", endpoint = "limit-profile")]
pub async fn limit_profile(
    id: String,
    #[server(default)] users: String,
    #[server(default)] groups: String,
) -> Result<Success, Problem> {
    let (users, groups) = (Some(parse_comma_list(&users)), Some(parse_comma_list(&groups)));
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
        <Panel title=t!("profile-audience-title")>
            <Form endpoint=LimitProfile::PATH>
                <Hidden name="id" value=id />
                {fields}
                <FormButtons submit=t!("profile-audience-submit") />
            </Form>
        </Panel>
    }
    .into_any()
}

/// The fields for a new profile. By default, only its creator may use it.
pub(super) fn fields_for_creator() -> AnyView {
    let creator =
        PageContext::current().and_then(|context| Ok(context.caller.person()?.0.username.clone()));
    fields(creator.unwrap_or_default(), String::new())
}

fn fields(users: String, groups: String) -> AnyView {
    view! {
        <Field label=t!("profile-audience-users") name="users" value=users optional=true />
        <Field label=t!("profile-audience-groups") name="groups" value=groups optional=true />
        <small>{t!("profile-audience-hint")}</small>
    }
    .into_any()
}

/// A short description for the list, or `None` if the profile is not limited.
pub(super) fn summary(audience: &Audience) -> Option<String> {
    let names = [audience.usernames(), audience.groups.clone()].concat();
    (!audience.is_everyone()).then(|| t!("profile-audience-summary", names = names.join(", ")))
}
