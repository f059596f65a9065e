//! Step-up authentication: asks for the stronger sign-in that an app requires.

use i18n::t;
use identity::session::Strength;
use leptos::prelude::*;
use urls::Route;

use super::{passkeys::add_passkey_button, reauthentication::ReauthenticationDialog};
use crate::{
    islands::{OnSuccess, PasskeyButton, PasskeyLabels},
    ui::{Card, Icon, t_view},
    web::{PageContext, PageResult},
};

pub(super) async fn page(context: &PageContext, app: &str, required: Strength) -> PageResult {
    let username = context.caller.person()?.0.username.clone();
    let has_passkey = !context.identity().passkeys().list(&context.caller).await?.is_empty();
    let reauthentication = ReauthenticationDialog::load(context).await?;
    let next = &context.post_auth_action;
    let location = next.location();
    let switch = context.identity().url(urls::SignOut { next: Some(&location) });
    let accepts_totp = required == Strength::TwoFactor;
    let lead = match (accepts_totp, has_passkey) {
        (false, true) => t!("step-up-needs-passkey", app),
        (false, false) => t!("step-up-needs-first-passkey", app),
        (true, true) => t!("step-up-needs-second-factor", app),
        (true, false) => t!("step-up-needs-first-second-factor", app),
    };
    Ok(context.document(&t!("step-up-title"), || {
        let passkey = if has_passkey {
            view! {
                <PasskeyButton
                    next=location
                    on_success=OnSuccess::SignIn
                    labels=PasskeyLabels::translated()
                >
                    {Icon::Key.view()}
                    {t!("sign-in-with-passkey")}
                </PasskeyButton>
            }
            .into_any()
        } else {
            view! {
                {add_passkey_button(context, Some(next))}
                {reauthentication.view()}
            }
            .into_any()
        };
        let link = view! { <a href=switch>{t!("button-switch-account")}</a> };
        let footer = || t_view!("step-up-signed-in-as", username = username, link = link);
        let totp = accepts_totp.then(|| {
            view! {
                <a class="button" href=urls::Account.href()>
                    {t!("step-up-set-up-authenticator")}
                </a>
            }
        });
        view! {
            <Card title=t!("step-up-title") footer>
                <p class="muted">{lead}</p>
                {passkey}
                {totp}
            </Card>
        }
        .into_any()
    }))
}
