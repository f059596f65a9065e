//! Cloning, exporting and importing a profile.

use identity::{
    Error, ErrorCode,
    access::Operation,
    profile::{ExportRequest, ExportedProfile, ImportRequest, MAX_EXPORT_BYTES},
};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    ui::{Buttons, Dialog, Field, FileField, Form, Hidden, Opener, comma_list},
    web::{Notice, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "clone-profile")]
pub async fn clone_profile(id: String, #[server(default)] new_id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.site.browsers()?.clone_profile(&visit.caller, &id, new_id.trim().to_owned()).await?;
    Ok(Notice::ProfileCreated.on("/profiles"))
}

#[server(prefix = "/_door/fn", endpoint = "export-profile")]
pub async fn export_profile(id: String, passphrase: Option<String>) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let request = ExportRequest {
        exclude_secrets: Some(passphrase.is_none()),
        passphrase: passphrase.map(Into::into),
    };
    let export = visit.site.browsers()?.export_profile(&visit.caller, &id, request).await?;
    let content = serde_json::to_string_pretty(&export).map_err(Error::internal)?;
    Ok(Done::go_to(format!("/_door/profiles/{id}")).saving(format!("{id}.doorward.json"), content))
}

#[server(prefix = "/_door/fn", endpoint = "import-profile")]
pub async fn import_profile(
    #[server(default)] file: String,
    new_id: Option<String>,
    passphrase: Option<String>,
    users: Option<String>,
    groups: Option<String>,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.caller.may(Operation::ChangeProfile)?;
    visit.site.browsers()?;
    let export: ExportedProfile = serde_json::from_str(file.trim_start_matches('\u{feff}'))
        .map_err(|cause| {
            ErrorCode::Invalid.because(format!(
                "This is not an exported profile: line {} cannot be read.",
                cause.line()
            ))
        })?;
    let export = ExportedProfile { id: new_id.unwrap_or(export.id), ..export };
    visit
        .identity()
        .profiles()
        .import(
            &visit.caller,
            ImportRequest {
                export,
                passphrase: passphrase.map(Into::into),
                users: users.as_deref().map(comma_list),
                groups: groups.as_deref().map(comma_list),
            },
        )
        .await?;
    Ok(Notice::ProfileCreated.on("/profiles"))
}

pub(super) fn import_button() -> AnyView {
    const DIALOG: &str = "import-profile";
    view! {
        <Opener opens=DIALOG label="Import" />
        <Dialog id=DIALOG title="Import a profile">
            <Form endpoint=ImportProfile::PATH>
                <FileField label="Exported file" name="file" max_bytes=MAX_EXPORT_BYTES />
                <Field
                    label="Passphrase"
                    name="passphrase"
                    kind="password"
                    optional=true
                    hint="If it was exported with its secrets."
                />
                <Field label="New id" name="new_id" optional=true placeholder="Optional" />
                {super::audience::fields_for_creator()}
                <Buttons submit="Import profile" cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

pub(super) fn buttons(id: String) -> AnyView {
    const CLONE: &str = "clone";
    const EXPORT: &str = "export";
    let original = id.clone();
    view! {
        <Opener opens=CLONE label="Clone" />
        <Dialog id=CLONE title="Clone, with its logins">
            <Form endpoint=CloneProfile::PATH>
                <Hidden name="id" value=original />
                <Field label="New id" name="new_id" autofocus=true />
                <Buttons submit="Clone" cancels=CLONE />
            </Form>
        </Dialog>
        <Opener opens=EXPORT label="Export" />
        <Dialog id=EXPORT title="Export">
            <Form endpoint=ExportProfile::PATH>
                <Hidden name="id" value=id />
                <Field
                    label="Passphrase"
                    name="passphrase"
                    kind="password"
                    autocomplete="new-password"
                    optional=true
                    hint="With one, the file holds the logins and the proxy password, sealed. Without, only the settings."
                />
                <Buttons submit="Download" cancels=EXPORT />
            </Form>
        </Dialog>
    }
    .into_any()
}
