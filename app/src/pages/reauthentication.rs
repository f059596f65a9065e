//! Reauthentication: the "Confirm it's you" dialog, for changes that need a recent sign-in.

use i18n::t;
use identity::{
    ErrorCode, Result,
    federation::{Link, Provider},
    session::Strength,
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{
    federation,
    second_factor::CodeField,
    sign_in::{SignIn, passkey_button},
};
use crate::{
    islands::{OnSuccess, REAUTHENTICATION_DIALOG_ID},
    ui::{Field, Form, FormButtons, Hidden},
    web::{Notice, PageContext, PostAuthAction},
};

pub(crate) struct ReauthenticationDialog {
    username: String,
    page: PostAuthAction,
    has_password: bool,
    has_passkey: bool,
    has_totp: bool,
    /// An app requires a stronger sign-in than the person's other credentials can give.
    may_need_passkey: bool,
    links: Vec<Link>,
    /// Without JavaScript, the page of a refused form is rendered with the dialog open.
    is_open: bool,
}

impl ReauthenticationDialog {
    pub async fn load(context: &PageContext) -> Result<Self> {
        let (account, _) = context.caller.person()?;
        let refused_with = context.rejected_form.as_ref().map(|rejection| rejection.error.code);
        let has_passkey = !context.identity().passkeys().list(&context.caller).await?.is_empty();
        let has_totp = context
            .identity()
            .second_factor()
            .recovery_codes_left(&context.caller)
            .await?
            .is_some();
        let without_passkey = if has_totp { Strength::TwoFactor } else { Strength::Provider };
        Ok(Self {
            username: account.username.clone(),
            // The browser returns here only without JavaScript, or after a provider.
            page: PostAuthAction::OwnPage(
                context.current_url_with(urls::param::NOTICE, Some(Notice::Confirmed.code())),
            ),
            has_password: account.has_password(),
            has_passkey,
            has_totp,
            may_need_passkey: has_passkey
                && context.identity().cap_at_strictest_requirement(Strength::Passkey)
                    > without_passkey,
            links: context.identity().federation().links(&context.caller).await?,
            is_open: matches!(
                refused_with,
                Some(ErrorCode::ConfirmIdentity | ErrorCode::WrongCredentials)
            ),
        })
    }

    pub fn view(self) -> AnyView {
        let Self {
            username,
            page,
            has_password,
            has_passkey,
            has_totp,
            may_need_passkey,
            links,
            is_open,
        } = self;
        let lead = if may_need_passkey {
            t!("reauthentication-lead-passkey")
        } else {
            t!("reauthentication-lead")
        };
        let providers = provider_buttons(&links, has_password || has_passkey, &page);
        let passkey = has_passkey.then(|| {
            passkey_button(t!("reauthentication-with-passkey"), &page, OnSuccess::Reauthenticate)
        });
        let password = has_password.then(|| password_form(username, has_totp, &page));
        view! {
            <dialog
                id=REAUTHENTICATION_DIALOG_ID
                open=is_open
                aria-label=t!("reauthentication-title")
            >
                <h2>{t!("reauthentication-title")}</h2>
                <p class="muted">{lead}</p>
                {passkey}
                {password}
                {providers}
                <form method="dialog">
                    <button class="quiet">{t!("button-cancel")}</button>
                </form>
            </dialog>
        }
        .into_any()
    }
}

fn password_form(username: String, has_totp: bool, next: &PostAuthAction) -> AnyView {
    let next = next.location();
    view! {
        <Form endpoint=SignIn::PATH on_success=OnSuccess::Reauthenticate>
            <Hidden name=urls::param::NEXT value=next />
            <input hidden name="username" autocomplete="username" value=username />
            <Field
                label=t!("field-password")
                name="password"
                kind="password"
                autocomplete="current-password"
            />
            {has_totp.then(|| view! { <CodeField /> })}
            <FormButtons submit=t!("reauthentication-submit") />
        </Form>
    }
    .into_any()
}

/// A provider that cannot be made to prompt again proves the least. It is folded away if the person
/// has another way to sign in.
fn provider_buttons(links: &[Link], has_local_credential: bool, page: &PostAuthAction) -> AnyView {
    let (prompting, silent): (Vec<&Provider>, Vec<&Provider>) =
        links.iter().map(|link| &link.provider).partition(|provider| provider.can_reauthenticate);
    let is_folded = !silent.is_empty() && (has_local_credential || !prompting.is_empty());
    let label = |provider: &str| t!("reauthentication-with-provider", provider);
    let [prompting, silent] =
        [prompting, silent].map(|group| federation::buttons(label, group.into_iter(), page));
    if !is_folded {
        return view! {
            {prompting}
            {silent}
        }
        .into_any();
    }
    view! {
        {prompting}
        <details>
            <summary>{t!("reauthentication-other-ways")}</summary>
            <p class="muted">{t!("reauthentication-other-ways-text")}</p>
            {silent}
        </details>
    }
    .into_any()
}
