//! One's own passkeys.

use i18n::t;
use identity::{Id, passkey::Passkey};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Problem, Success,
    islands::{AddPasskeyForm, PasskeyLabels},
    ui::{
        Badge, ConfirmButton, Date, Dialog, DialogButton, EmptyState, Field, Form, FormButtons,
        Heading, Hidden, Icon, LastUsed, Row, Tone, t_view,
    },
    web::{Notice, PageContext, PageResult, PostAuthAction},
};

#[server(prefix = "/_door/fn", endpoint = "rename-passkey")]
pub async fn rename_passkey(id: String, name: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().passkeys().rename(&context.caller, id.parse()?, &name).await?;
    Ok(Notice::PasskeyRenamed.on(urls::Passkeys))
}

#[server(prefix = "/_door/fn", endpoint = "remove-passkey")]
pub async fn remove_passkey(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context
        .set_session_cookies(
            context.identity().passkeys().remove(&context.caller, id.parse()?).await?,
        )
        .await?;
    Ok(Notice::PasskeyRemoved.on(urls::Passkeys))
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let passkeys = context.identity().passkeys().list(&context.caller).await?;
    let content = || {
        let add = add_passkey_button(&context, None);
        let list = if passkeys.is_empty() {
            let text = if context.identity().policy().supports_passkeys() {
                t!("passkeys-empty-text")
            } else {
                t!("passkeys-empty-text-unsupported")
            };
            view! {
                <EmptyState icon=Icon::Key title=t!("passkeys-empty-title")>
                    {text}
                </EmptyState>
            }
            .into_any()
        } else {
            view! { <ul class="rows">{passkeys.into_iter().map(own_row).collect_view()}</ul> }
                .into_any()
        };
        view! {
            <Heading title=t!("passkeys-title") lead=t!("passkeys-lead")>
                {add}
            </Heading>
            {list}
        }
        .into_any()
    };
    context.page(&t!("passkeys-title"), content).await
}

/// The "Add passkey" button and its dialog. Without `next` it ends on the passkeys page.
pub(super) fn add_passkey_button(
    context: &PageContext,
    next: Option<&PostAuthAction>,
) -> Option<AnyView> {
    const DIALOG: &str = "add-passkey";
    let next = next.map(PostAuthAction::location);
    context.identity().policy().supports_passkeys().then(|| {
        view! {
            <DialogButton opens=DIALOG label=t!("passkeys-add") tone=Tone::Primary />
            <Dialog id=DIALOG title=t!("passkeys-add-title")>
                <noscript>
                    <p class="alert">{t!("passkeys-add-needs-script")}</p>
                </noscript>
                <AddPasskeyForm next labels=PasskeyLabels::translated()>
                    <Field
                        label=t!("passkeys-name")
                        name="name"
                        placeholder=t!("passkeys-name-placeholder")
                        autofocus=true
                    />
                    <FormButtons submit=t!("passkeys-add-submit") cancels=DIALOG />
                </AddPasskeyForm>
            </Dialog>
        }
        .into_any()
    })
}

fn own_row(passkey: Passkey) -> AnyView {
    let (id, name) = (passkey.id, passkey.name.clone());
    let question = t!("passkeys-remove-question", name = &name);
    let controls = view! {
        <RenameButton id name />
        <ConfirmButton
            label=t!("button-remove")
            question
            consequence=t!("passkeys-remove-consequence")
            endpoint=RemovePasskey::PATH
            id=id.to_string()
        />
    };
    row(passkey, controls.into_any())
}

#[component]
fn RenameButton(id: Id, name: String) -> impl IntoView {
    let dialog = move || format!("rename-{id}");
    view! {
        <DialogButton opens=dialog() label=t!("passkeys-rename") />
        <Dialog id=dialog() title=t!("passkeys-rename-title")>
            <Form endpoint=RenamePasskey::PATH>
                <Hidden name="id" value=id />
                <Field label=t!("passkeys-name") name="name" value=name autofocus=true />
                <FormButtons submit=t!("button-save") cancels=dialog() />
            </Form>
        </Dialog>
    }
    .into_any()
}

pub(super) fn row(passkey: Passkey, controls: AnyView) -> AnyView {
    let is_synced = passkey.is_synced();
    let Passkey { name, created_at, last_used_at, .. } = passkey;
    let details = move || {
        let created = t_view!("passkeys-created", date = view! { <Date at=created_at /> });
        view! {
            {created}
            " · "
            <LastUsed at=last_used_at />
        }
    };
    view! {
        <Row
            icon=Icon::Key
            title=name
            badges=move || is_synced.then(|| view! { <Badge text=t!("passkeys-synced") /> })
            details
        >
            {controls}
        </Row>
    }
    .into_any()
}
