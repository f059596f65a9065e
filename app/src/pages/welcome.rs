//! Offers a passkey to someone who has just got in by a link.

use leptos::prelude::*;

use super::{confirm::ConfirmIdentity, passkeys::add_passkey};
use crate::{
    ui::Card,
    web::{Page, Visit},
};

pub(super) async fn page(visit: Visit) -> Page {
    let confirm = ConfirmIdentity::load(&visit).await?;
    let waiting = visit.caller.person()?.0.require_approved().err().map(|error| error.to_string());
    let home = if waiting.is_some() { "/_door/" } else { visit.site.home() };
    let lead = if visit.identity().policy().supports_passkeys() {
        "Add a passkey, and next time your face, your fingerprint or your device's PIN signs you \
         in."
    } else {
        "Once Doorward has a host name on HTTPS, you can sign in with a passkey too."
    };
    Ok(visit.document("Welcome", || {
        let add = add_passkey(&visit, Some(home.to_owned()));
        view! {
            <Card title="You're in" footer=|| view! { <a href="/_door/sign-out">"Sign out"</a> }>
                {waiting.map(|text| view! { <p class="note">{text}</p> })}
                <p class="muted">{lead}</p>
                {add}
                <a class="button" href=home>
                    "Continue"
                </a>
                {confirm.view()}
            </Card>
        }
        .into_any()
    }))
}
