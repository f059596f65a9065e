//! "Confirm it's you": a fresh sign-in, asked for in place.

use identity::{
    ErrorCode, Result,
    federation::{Link, Provider},
    session::Strength,
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{
    provider,
    second_step::CodeField,
    sign_in::{SignIn, passkey_button},
};
use crate::{
    islands::{After, CONFIRM_DIALOG},
    ui::{Buttons, Field, Form, Hidden},
    web::{Notice, Visit},
};

pub(crate) struct ConfirmIdentity {
    username: String,
    page: String,
    has_password: bool,
    has_passkey: bool,
    has_totp: bool,
    /// An app requires more than their other ways give.
    may_need_passkey: bool,
    links: Vec<Link>,
    /// Without JavaScript the dialog comes already open, with the page that was refused.
    is_open: bool,
}

impl ConfirmIdentity {
    pub async fn load(visit: &Visit) -> Result<Self> {
        let (account, _) = visit.caller.person()?;
        let refused_with = visit.rejection.as_ref().map(|rejection| rejection.error.code);
        let has_passkey = !visit.identity().passkeys().list(&visit.caller).await?.is_empty();
        let has_totp =
            visit.identity().second_factor().recovery_codes_left(&visit.caller).await?.is_some();
        let without_passkey = if has_totp { Strength::TwoFactor } else { Strength::Provider };
        Ok(Self {
            username: account.username.clone(),
            // Reached only without JavaScript, or by way of a provider.
            page: visit.with_query("done", Some(&Notice::Confirmed.to_string())),
            has_password: account.has_password(),
            has_passkey,
            has_totp,
            may_need_passkey: has_passkey
                && visit.identity().cap_at_strictest_requirement(Strength::Passkey)
                    > without_passkey,
            links: visit.identity().federation().links(&visit.caller).await?,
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
        let providers = providers(&links, has_password || has_passkey, &page);
        view! {
            <dialog id=CONFIRM_DIALOG open=is_open aria-label="Confirm it's you">
                <h2>"Confirm it's you"</h2>
                <p class="muted">
                    "This change needs a recent sign-in."
                    {may_need_passkey
                        .then_some(" To manage people or passkeys, only your passkey will do.")}
                </p>
                {has_passkey
                    .then(|| passkey_button("Confirm with passkey", page.clone(), After::Confirm))}
                {has_password
                    .then(|| {
                        view! {
                            <Form endpoint=SignIn::PATH after=After::Confirm>
                                <Hidden name="next" value=page />
                                <input
                                    hidden
                                    name="username"
                                    autocomplete="username"
                                    value=username
                                />
                                <Field
                                    label="Password"
                                    name="password"
                                    kind="password"
                                    autocomplete="current-password"
                                />
                                {has_totp.then(|| view! { <CodeField /> })}
                                <Buttons submit="Confirm" />
                            </Form>
                        }
                    })}
                {providers}
                <form method="dialog">
                    <button class="quiet">"Cancel"</button>
                </form>
            </dialog>
        }
        .into_any()
    }
}

/// A provider that never asks again proves the least, so it is folded away if there is another way.
fn providers(links: &[Link], has_own_way: bool, page: &str) -> AnyView {
    let (asking, silent): (Vec<&Provider>, Vec<&Provider>) =
        links.iter().map(|link| &link.provider).partition(|provider| provider.can_reauthenticate);
    let is_folded = !silent.is_empty() && (has_own_way || !asking.is_empty());
    let [asking, silent] =
        [asking, silent].map(|providers| provider::buttons("Confirm", providers.into_iter(), page));
    if !is_folded {
        return view! {
            {asking}
            {silent}
        }
        .into_any();
    }
    view! {
        {asking}
        <details>
            <summary>"Other ways"</summary>
            <p class="muted">"These show only that this browser is signed in there."</p>
            {silent}
        </details>
    }
    .into_any()
}
