//! Cloning, exporting and importing a profile.

use i18n::t;
use identity::{
    Error,
    access::Operation,
    profile::{ExportRequest, ExportedProfile, ImportRequest, MAX_EXPORT_BYTES},
};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use crate::{
    Problem, Success,
    pages::error::PageError,
    ui::{Dialog, DialogButton, Field, FileField, Form, FormButtons, Hidden, parse_comma_list},
    web::{Notice, PageContext},
};

#[server(prefix = "/_door/fn", endpoint = "clone-profile")]
pub async fn clone_profile(
    id: String,
    #[server(default)] new_id: String,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.site.browsers()?.clone_profile(&context.caller, &id, new_id.trim().to_owned()).await?;
    Ok(Notice::ProfileCreated.on(urls::Profiles))
}

#[server(prefix = "/_door/fn", endpoint = "export-profile")]
pub async fn export_profile(id: String, passphrase: Option<String>) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let request = ExportRequest {
        exclude_secrets: Some(passphrase.is_none()),
        passphrase: passphrase.map(Into::into),
    };
    let export = context.site.browsers()?.export_profile(&context.caller, &id, request).await?;
    let content = serde_json::to_string_pretty(&export).map_err(Error::internal)?;
    Ok(Success::redirect(urls::Profile { id: &id }.href())
        .with_download(format!("{id}.doorward.json"), content))
}

#[server(prefix = "/_door/fn", endpoint = "import-profile")]
pub async fn import_profile(
    #[server(default)] file: String,
    new_id: Option<String>,
    passphrase: Option<String>,
    users: Option<String>,
    groups: Option<String>,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.caller.may(Operation::ChangeProfile)?;
    context.site.browsers()?;
    let export: ExportedProfile = serde_json::from_str(file.trim_start_matches('\u{feff}'))
        .map_err(|cause| Error::from(PageError::UnreadableExport { line: cause.line() }))?;
    let export = ExportedProfile { id: new_id.unwrap_or(export.id), ..export };
    context
        .identity()
        .profiles()
        .import(
            &context.caller,
            ImportRequest {
                export,
                passphrase: passphrase.map(Into::into),
                users: users.as_deref().map(parse_comma_list),
                groups: groups.as_deref().map(parse_comma_list),
            },
            browser::check_archive,
        )
        .await?;
    Ok(Notice::ProfileCreated.on(urls::Profiles))
}

pub(super) fn import_button() -> AnyView {
    const DIALOG: &str = "import-profile";
    view! {
        <DialogButton opens=DIALOG label=t!("profile-transfer-import") />
        <Dialog id=DIALOG title=t!("profile-transfer-import-title")>
            <Form endpoint=ImportProfile::PATH>
                <FileField
                    label=t!("profile-transfer-import-file")
                    name="file"
                    max_bytes=MAX_EXPORT_BYTES
                />
                <Field
                    label=t!("profile-transfer-passphrase")
                    name="passphrase"
                    kind="password"
                    optional=true
                    hint=t!("profile-transfer-import-hint")
                />
                <Field
                    label=t!("profile-transfer-new-id")
                    name="new_id"
                    optional=true
                    placeholder=t!("field-optional")
                />
                {super::audience::fields_for_creator()}
                <FormButtons submit=t!("profile-transfer-import-submit") cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

pub(super) fn clone_button(id: String) -> AnyView {
    const DIALOG: &str = "clone";
    view! {
        <DialogButton opens=DIALOG label=t!("profile-transfer-clone") />
        <Dialog id=DIALOG title=t!("profile-transfer-clone-title")>
            <Form endpoint=CloneProfile::PATH>
                <Hidden name="id" value=id />
                <Field label=t!("profile-transfer-new-id") name="new_id" autofocus=true />
                <FormButtons submit=t!("profile-transfer-clone") cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

pub(super) fn export_button(id: String) -> AnyView {
    const DIALOG: &str = "export";
    view! {
        <DialogButton opens=DIALOG label=t!("profile-transfer-export") />
        <Dialog id=DIALOG title=t!("profile-transfer-export")>
            <Form endpoint=ExportProfile::PATH>
                <Hidden name="id" value=id />
                <Field
                    label=t!("profile-transfer-passphrase")
                    name="passphrase"
                    kind="password"
                    autocomplete="new-password"
                    optional=true
                    hint=t!("profile-transfer-export-hint")
                />
                <FormButtons submit=t!("profile-transfer-download") cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}
