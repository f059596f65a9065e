//! Asks someone who is signed in for the stronger proof that an app requires.

use identity::session::Strength;
use leptos::prelude::*;

use super::{confirm::ConfirmIdentity, passkeys::add_passkey};
use crate::{
    islands::{After, PasskeyButton},
    ui::{Card, Icon},
    web::{Page, Visit},
};

pub(super) async fn page(visit: &Visit, app: &str, required: Strength) -> Page {
    let username = visit.caller.person()?.0.username.clone();
    let has_passkey = !visit.identity().passkeys().list(&visit.caller).await?.is_empty();
    let confirm = ConfirmIdentity::load(visit).await?;
    let next = visit.next();
    let switch = visit.site.sign_out_url(&next).to_string();
    let takes_code = required == Strength::TwoFactor;
    let needs = if takes_code { "a passkey, or an authenticator app" } else { "a passkey" };
    let lead =
        format!("{app} needs {needs}{}.", if has_passkey { "" } else { ", and you have none yet" });
    Ok(visit.document("One more step", || {
        let way_on = if has_passkey {
            view! {
                <PasskeyButton next after=After::SignIn>
                    {Icon::Key.view()}
                    "Sign in with passkey"
                </PasskeyButton>
            }
            .into_any()
        } else {
            view! {
                {add_passkey(visit, Some(next))}
                {confirm.view()}
            }
            .into_any()
        };
        view! {
            <Card
                title="One more step"
                footer=move || {
                    view! {
                        "Signed in as "
                        {username}
                        ". "
                        <a href=switch>"Switch account"</a>
                    }
                }
            >
                <p class="muted">{lead}</p>
                {way_on}
                {takes_code
                    .then(|| {
                        view! {
                            <a class="button" href="/_door/account">
                                "Set up an authenticator app"
                            </a>
                        }
                    })}
            </Card>
        }
        .into_any()
    }))
}
