//! Importing cookies into a profile.

use browser::cookies::{self, Jar, Rejected};
use i18n::t;
use identity::{Error, access::Operation, profile::BrowserProfile};
use leptos::{prelude::*, server_fn::ServerFn};

use super::EncryptionKeyField;
use crate::{
    Problem, Success,
    pages::error::PageError,
    ui::{FileField, Form, FormButtons, Hidden, Panel},
    web::{Notice, PageContext},
};

#[server(prefix = "/_door/fn", endpoint = "import-cookies")]
pub async fn import_cookies(
    id: String,
    cookies: String,
    encrypt_key: Option<String>,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.caller.may(Operation::DriveBrowser)?;
    let jar = Jar::read(cookies.as_bytes())?;
    let imported = context
        .site
        .browsers()?
        .import_cookies(&context.caller, &id, jar, encrypt_key.map(Into::into).as_ref())
        .await?;
    if !imported.rejected.is_empty() {
        let error = PageError::CookiesRejected {
            imported: imported.count,
            rejected: imported.rejected.len(),
            reasons: Rejected::summary(&imported.rejected),
        };
        return Err(Error::from(error).into());
    }
    Ok(Notice::CookiesImported.on(urls::Profile { id: &id }))
}

pub(super) fn panel(profile: &BrowserProfile) -> AnyView {
    let (id, needs_key) =
        (profile.id.clone(), profile.e2e_encryption_enabled && profile.instance.is_none());
    view! {
        <Panel title=t!("profile-cookies-title")>
            <p class="muted">{t!("profile-cookies-lead")}</p>
            <Form endpoint=ImportCookies::PATH>
                <Hidden name="id" value=id />
                <FileField
                    label=t!("profile-cookies-file")
                    name="cookies"
                    max_bytes=cookies::MAX_BYTES
                />
                {needs_key.then(|| view! { <EncryptionKeyField /> })}
                <FormButtons submit=t!("profile-cookies-submit") />
            </Form>
        </Panel>
    }
    .into_any()
}
