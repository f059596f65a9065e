//! The bin: deleted profiles, to restore or to purge.

use i18n::t;
use identity::profile::{DeletedProfile, RestoreRequest};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{labels, link_to_list};
use crate::{
    Problem, Success,
    ui::{
        ConfirmButton, Date, Dialog, DialogButton, EmptyState, Field, Form, FormButtons, Heading,
        Hidden, Icon, Row, TimeAgo, t_view, unique_id,
    },
    web::{Notice, PageContext, PageResult},
};

#[server(prefix = "/_door/fn", endpoint = "restore-profile")]
pub async fn restore_profile(id: String, new_id: Option<String>) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.site.browsers()?;
    let request = RestoreRequest { profile_id: new_id.map(|id| id.trim().to_owned()) };
    let bin = context.identity().profile_bin();
    let profile = bin.restore(&context.caller, id.parse()?, request).await?;
    Ok(Notice::ProfileRestored.on(urls::Profile { id: &profile.id }))
}

#[server(prefix = "/_door/fn", endpoint = "purge-profile")]
pub async fn purge_profile(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.site.browsers()?;
    context.identity().profile_bin().purge(&context.caller, id.parse()?).await?;
    Ok(Notice::ProfilePurged.on(urls::ProfileBin))
}

pub(crate) async fn page(context: PageContext) -> PageResult {
    let deleted = context.identity().profile_bin().list(&context.caller).await?;
    context.site.browsers()?;
    let content = || {
        let list = if deleted.is_empty() {
            view! {
                <EmptyState icon=Icon::Bin title=t!("profile-bin-empty-title")>
                    {t!("profile-bin-empty-text")}
                </EmptyState>
            }
            .into_any()
        } else {
            view! { <ul class="rows">{deleted.into_iter().map(row).collect_view()}</ul> }.into_any()
        };
        view! {
            {link_to_list()}
            <Heading title=t!("profile-bin-title") lead=t!("profile-bin-lead") />
            {list}
        }
        .into_any()
    };
    context.page(&t!("profile-bin-title"), content).await
}

fn row(deleted: DeletedProfile) -> AnyView {
    let DeletedProfile { id, profile_id, name, labels, deleted_at, purge_at } = deleted;
    let badges = labels::badges(labels.tags);
    let facts: String =
        [name, labels.group].into_iter().flatten().map(|fact| fact + " · ").collect();
    let dates = t_view!(
        "profile-bin-dates",
        time = view! { <TimeAgo at=deleted_at /> },
        date = view! { <Date at=purge_at /> }
    );
    let restore = restore_button(id.to_string(), profile_id.clone());
    let question = t!("profile-bin-purge-question", profile = &profile_id);
    view! {
        <Row icon=Icon::Bin title=profile_id badges=move || badges details=move || (facts, dates)>
            {restore}
            <ConfirmButton
                label=t!("profile-bin-purge")
                question
                consequence=t!("profile-bin-purge-consequence")
                endpoint=PurgeProfile::PATH
                id=id.to_string()
            />
        </Row>
    }
    .into_any()
}

fn restore_button(id: String, profile_id: String) -> AnyView {
    let (dialog, title) = (unique_id(), t!("profile-bin-restore-title", profile = &profile_id));
    view! {
        <DialogButton opens=dialog.clone() label=t!("profile-bin-restore") />
        <Dialog id=dialog.clone() title>
            <Form endpoint=RestoreProfile::PATH>
                <Hidden name="id" value=id />
                <Field
                    label=t!("profiles-id")
                    name="new_id"
                    value=profile_id
                    hint=t!("profile-bin-restore-hint")
                />
                <FormButtons submit=t!("profile-bin-restore") cancels=dialog />
            </Form>
        </Dialog>
    }
    .into_any()
}
