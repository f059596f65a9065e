//! The account page's panel for the password.

use identity::account::Account;
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    ui::{Buttons, Confirm, Form, NewPassword, Panel},
    web::{Notice, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "change-password")]
pub async fn change_password(password: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.keep(visit.identity().passwords().change(&visit.caller, &password.into()).await?).await?;
    Ok(Notice::PasswordChanged.on("/account"))
}

#[server(prefix = "/_door/fn", endpoint = "turn-password-off")]
pub async fn turn_password_off() -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.keep(visit.identity().passwords().turn_off(&visit.caller).await?).await?;
    Ok(Notice::PasswordOff.on("/account"))
}

pub(super) fn panel(account: &Account, has_passkey: bool) -> AnyView {
    if account.managed {
        let text = "The deployment's environment sets this password. Change it there, and restart \
                    Doorward.";
        return view! {
            <Panel title="Password">
                <p class="muted">{text}</p>
            </Panel>
        }
        .into_any();
    }
    let (username, has_password) = (account.username.clone(), account.has_password());
    let (lead, submit) = if has_password {
        ("Changing it signs out your other devices.", "Change password")
    } else {
        ("Your password is off.", "Set password")
    };
    view! {
        <Panel title="Password">
            <p class="muted">{lead}</p>
            <Form endpoint=ChangePassword::PATH>
                <input hidden autocomplete="username" value=username />
                <NewPassword label="New password" />
                <Buttons submit />
            </Form>
            {(has_password && has_passkey)
                .then(|| {
                    view! {
                        <div class="controls">
                            <Confirm
                                label="Turn password off"
                                question="Turn your password off?"
                                consequence="You then sign in with a passkey, or a provider that you have linked. Your other devices are signed out."
                                endpoint=TurnPasswordOff::PATH
                            />
                        </div>
                    }
                })}
        </Panel>
    }
    .into_any()
}
