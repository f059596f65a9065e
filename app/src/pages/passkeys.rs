//! One's own passkeys.

use identity::passkey::Passkey;
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    islands::AddPasskeyForm,
    ui::{
        Ago, Badge, Buttons, Confirm, Date, Dialog, Empty, Field, Form, Heading, Hidden, Icon,
        Opener, Row, Tone,
    },
    web::{Notice, Page, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "rename-passkey")]
pub async fn rename_passkey(id: String, name: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().passkeys().rename(&visit.caller, id.parse()?, &name).await?;
    Ok(Notice::PasskeyRenamed.on("/passkeys"))
}

#[server(prefix = "/_door/fn", endpoint = "remove-passkey")]
pub async fn remove_passkey(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.keep(visit.identity().passkeys().remove(&visit.caller, id.parse()?).await?).await?;
    Ok(Notice::PasskeyRemoved.on("/passkeys"))
}

pub(super) async fn page(visit: Visit) -> Page {
    let passkeys = visit.identity().passkeys().list(&visit.caller).await?;
    let content = || {
        let add = add_passkey(&visit, None);
        let list = if passkeys.is_empty() {
            let text = if visit.identity().policy().supports_passkeys() {
                "A passkey is quicker than a password, and cannot be phished."
            } else {
                "Passkeys need Doorward's url to be a host name on HTTPS, or localhost."
            };
            view! {
                <Empty icon=Icon::Key title="No passkeys yet">
                    {text}
                </Empty>
            }
            .into_any()
        } else {
            view! { <ul class="rows">{passkeys.into_iter().map(own_row).collect_view()}</ul> }
                .into_any()
        };
        view! {
            <Heading
                title="Passkeys"
                lead="Sign in with your face, your fingerprint or your device's PIN."
            >
                {add}
            </Heading>
            {list}
        }
        .into_any()
    };
    visit.page("Passkeys", content).await
}

/// The "Add passkey" button and its dialog. Without `next` it ends on the passkeys page.
pub(super) fn add_passkey(visit: &Visit, next: Option<String>) -> Option<AnyView> {
    const DIALOG: &str = "add-passkey";
    visit.identity().policy().supports_passkeys().then(|| {
        view! {
            <Opener opens=DIALOG label="Add passkey" tone=Tone::Primary />
            <Dialog id=DIALOG title="Add a passkey">
                <noscript>
                    <p class="alert">"Creating a passkey needs JavaScript."</p>
                </noscript>
                <AddPasskeyForm next>
                    <Field label="Device name" name="name" placeholder="My phone" autofocus=true />
                    <Buttons submit="Create passkey" cancels=DIALOG />
                </AddPasskeyForm>
            </Dialog>
        }
        .into_any()
    })
}

fn own_row(passkey: Passkey) -> AnyView {
    let (id, name) = (passkey.id, passkey.name.clone());
    let rename = move || format!("rename-{id}");
    let question = format!("Remove {name}?");
    let controls = view! {
        <Opener opens=rename() label="Rename" />
        <Dialog id=rename() title="Rename passkey">
            <Form endpoint=RenamePasskey::PATH>
                <Hidden name="id" value=id />
                <Field label="Device name" name="name" value=name autofocus=true />
                <Buttons submit="Save" cancels=rename() />
            </Form>
        </Dialog>
        <Confirm
            label="Remove"
            question
            consequence="It will no longer sign you in, and other devices that may hold it are signed out. This cannot be undone."
            endpoint=RemovePasskey::PATH
            id=id.to_string()
        />
    };
    row(passkey, controls.into_any())
}

pub(super) fn row(passkey: Passkey, controls: AnyView) -> AnyView {
    let is_synced = passkey.is_synced();
    let Passkey { name, created_at, last_used_at, .. } = passkey;
    let last_use = move || match last_used_at {
        Some(at) => view! {
            "Last used "
            <Ago at />
        }
        .into_any(),
        None => "Never used".into_any(),
    };
    view! {
        <Row
            icon=Icon::Key
            title=name
            badges=move || is_synced.then(|| view! { <Badge text="Synced" /> })
            details=move || {
                view! {
                    "Created "
                    <Date at=created_at />
                    " · "
                    {last_use()}
                }
            }
        >
            {controls}
        </Row>
    }
    .into_any()
}
