//! The welcome page, which offers a passkey after registration, setup or a password reset.

use i18n::t;
use leptos::prelude::*;
use urls::Route;

use super::{passkeys::add_passkey_button, reauthentication::ReauthenticationDialog};
use crate::{
    ui::Card,
    web::{PageContext, PageResult, PostAuthAction},
};

pub(super) async fn page(context: PageContext) -> PageResult {
    let reauthentication = ReauthenticationDialog::load(&context).await?;
    let unapproved =
        context.caller.person()?.0.require_approved().err().map(|error| error.to_string());
    let home = if unapproved.is_some() { PostAuthAction::Launcher } else { context.site.home() };
    let lead = if context.identity().policy().supports_passkeys() {
        t!("passkey-offer-lead")
    } else {
        t!("passkey-offer-lead-unsupported")
    };
    Ok(context.document(&t!("passkey-offer-title"), || {
        let add = add_passkey_button(&context, Some(&home));
        let footer =
            || view! { <a href=urls::SignOut::default().href()>{t!("passkey-offer-sign-out")}</a> };
        view! {
            <Card title=t!("passkey-offer-heading") footer>
                {unapproved.map(|text| view! { <p class="note">{text}</p> })}
                <p class="muted">{lead}</p>
                {add}
                <a class="button" href=home.location()>
                    {t!("button-continue")}
                </a>
                {reauthentication.view()}
            </Card>
        }
        .into_any()
    }))
}
