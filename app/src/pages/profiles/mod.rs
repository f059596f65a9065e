//! Browser profiles.

mod audience;
pub(super) mod bin;
mod control;
pub(super) mod cookies;
mod dropped;
mod labels;
mod list;
pub(super) mod profile;
pub(super) mod selection;
pub(super) mod transfer;

use i18n::t;
use identity::{
    access::{Operation, Scope},
    profile::{NewProfile, ProfileSearch},
};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use crate::{
    Problem, Success,
    ui::{
        Checkbox, Dialog, DialogButton, EmptyState, Field, Form, FormButtons, Heading, Hidden,
        Icon, Tone, parse_comma_list,
    },
    web::{Notice, PageContext, PageResult},
};

#[server(prefix = "/_door/fn", endpoint = "create-profile")]
pub async fn create_profile(
    id: String,
    name: Option<String>,
    #[server(default)] e2e: bool,
    users: Option<String>,
    groups: Option<String>,
    group: Option<String>,
    #[server(default)] tags: String,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.site.browsers()?;
    let new = NewProfile {
        id: id.trim().to_owned(),
        name,
        e2e_encryption_enabled: e2e,
        users: users.as_deref().map(parse_comma_list),
        groups: groups.as_deref().map(parse_comma_list),
        group,
        tags: parse_comma_list(&tags),
        ..NewProfile::default()
    };
    context.identity().profiles().create(&context.caller, new).await?;
    Ok(Notice::ProfileCreated.on(urls::Profiles))
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let mut profiles =
        context.identity().profiles().list(&context.caller, Operation::ReadProfiles).await?;
    context.site.browsers()?;
    let scopes = context.caller.scopes()?;
    let search = ProfileSearch {
        q: context.query("q"),
        tag: context.query("tag"),
        group: context.query("group"),
    };
    let content = || {
        let search_form =
            (!profiles.is_empty()).then(|| labels::search_form(search.clone(), &profiles));
        profiles.retain(|profile| search.matches(profile));
        let list = if !profiles.is_empty() {
            list::grouped(&context, profiles, scopes)
        } else if search_form.is_some() {
            empty_state(t!("profile-search-empty-title"), t!("profile-search-empty-text"))
        } else {
            empty_state(t!("profiles-empty-title"), t!("profiles-empty-text"))
        };
        let bin = context.caller.may(Operation::ManageProfileBin).is_ok().then(|| {
            view! {
                <a class="button" href=urls::ProfileBin.href()>
                    {t!("profile-bin-title")}
                </a>
            }
        });
        let buttons = scopes.contains(Scope::ProfileWrite).then(|| {
            view! {
                {transfer::import_button()}
                {new_profile_button()}
            }
        });
        view! {
            <Heading title=t!("profiles-title") lead=t!("profiles-lead")>
                {bin}
                {buttons}
            </Heading>
            {search_form}
            {list}
        }
        .into_any()
    };
    context.page(&t!("profiles-title"), content).await
}

fn empty_state(title: String, text: String) -> AnyView {
    view! {
        <EmptyState icon=Icon::Globe title>
            {text}
        </EmptyState>
    }
    .into_any()
}

fn new_profile_button() -> AnyView {
    const DIALOG: &str = "new-profile";
    view! {
        <DialogButton opens=DIALOG label=t!("profiles-new") tone=Tone::Primary />
        <Dialog id=DIALOG title=t!("profiles-new")>
            <Form endpoint=CreateProfile::PATH>
                <Field
                    label=t!("profiles-id")
                    name="id"
                    placeholder=t!("profiles-id-placeholder")
                    autofocus=true
                    hint=t!("profiles-id-hint")
                />
                <Field
                    label=t!("field-name")
                    name="name"
                    optional=true
                    placeholder=t!("field-optional")
                />
                {labels::fields(None)}
                {audience::fields_for_creator()}
                <Checkbox name="e2e" label=t!("profiles-encrypt") />
                <FormButtons submit=t!("profiles-create") cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

fn link_to_list() -> AnyView {
    view! {
        <a class="back" href=urls::Profiles.href()>
            {t!("profile-page-back")}
        </a>
    }
    .into_any()
}

#[component]
fn EncryptionKeyField(#[prop(optional)] optional: bool) -> impl IntoView {
    view! {
        <Field
            label=t!("profiles-encryption-key")
            name="encrypt_key"
            kind="password"
            optional
            hint=t!("profiles-encryption-key-hint")
        />
    }
}

/// A form with one button, which sends `id` to `endpoint`.
fn submit_button(endpoint: &'static str, id: String, submit: String) -> AnyView {
    view! {
        <Form endpoint>
            <Hidden name="id" value=id />
            <FormButtons submit tone=Tone::Plain />
        </Form>
    }
    .into_any()
}
