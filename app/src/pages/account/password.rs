//! The account page's panel for the password.

use i18n::t;
use identity::account::Account;
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Problem, Success,
    ui::{ConfirmButton, Form, FormButtons, NewPassword, Panel},
    web::{Notice, PageContext},
};

#[server(prefix = "/_door/fn", endpoint = "change-password")]
pub async fn change_password(password: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context
        .set_session_cookies(
            context.identity().passwords().change(&context.caller, &password.into()).await?,
        )
        .await?;
    Ok(Notice::PasswordChanged.on(urls::Account))
}

#[server(prefix = "/_door/fn", endpoint = "turn-password-off")]
pub async fn turn_password_off() -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context
        .set_session_cookies(context.identity().passwords().turn_off(&context.caller).await?)
        .await?;
    Ok(Notice::PasswordOff.on(urls::Account))
}

pub(super) fn panel(account: &Account, has_passkey: bool) -> AnyView {
    if account.managed {
        let text = t!("password-panel-managed");
        return view! {
            <Panel title=t!("password-panel-title")>
                <p class="muted">{text}</p>
            </Panel>
        }
        .into_any();
    }
    let (username, has_password) = (account.username.clone(), account.has_password());
    let (lead, submit) = if has_password {
        (t!("password-panel-lead"), t!("password-panel-change"))
    } else {
        (t!("password-panel-lead-off"), t!("password-panel-set"))
    };
    view! {
        <Panel title=t!("password-panel-title")>
            <p class="muted">{lead}</p>
            <Form endpoint=ChangePassword::PATH>
                <input hidden autocomplete="username" value=username />
                <NewPassword label=t!("field-new-password") />
                <FormButtons submit />
            </Form>
            {(has_password && has_passkey).then(turn_off_button)}
        </Panel>
    }
    .into_any()
}

fn turn_off_button() -> AnyView {
    view! {
        <div class="controls">
            <ConfirmButton
                label=t!("password-panel-turn-off")
                question=t!("password-panel-turn-off-question")
                consequence=t!("password-panel-turn-off-consequence")
                endpoint=TurnPasswordOff::PATH
            />
        </div>
    }
    .into_any()
}
