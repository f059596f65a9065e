//! Setting a password, behind a reset link.

use identity::account::Account;
use leptos::{prelude::*, server_fn::ServerFn};

use super::second_step::CodeField;
use crate::{
    Done, Problem,
    ui::{Buttons, Card, Form, Hidden, NewPassword},
    web::{Page, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "reset-password")]
pub async fn reset_password(
    token: String,
    password: String,
    #[server(default)] code: String,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let signed_in = visit
        .identity()
        .password_resets()
        .complete(&visit.caller, &token.into(), &password.into(), &code.into())
        .await?;
    Ok(visit.enter(signed_in, "/_door/welcome").await?)
}

pub(super) async fn page(visit: Visit) -> Page {
    let token = visit.query("token").unwrap_or_default();
    let (Account { username, .. }, needs_code) =
        visit.identity().password_resets().check_link(&token.as_str().into()).await?;
    let lead = format!("For {username}. Every device that is signed in now will be signed out.");
    Ok(visit.document("Set a password", || {
        view! {
            <Card title="Set a password">
                <p class="muted">{lead}</p>
                <Form endpoint=ResetPassword::PATH>
                    <Hidden name="token" value=token />
                    // Tells a password manager whose password this is.
                    <input hidden autocomplete="username" value=username />
                    <NewPassword label="New password" autofocus=true />
                    {needs_code.then(|| view! { <CodeField /> })}
                    <Buttons submit="Set password" />
                </Form>
            </Card>
        }
        .into_any()
    }))
}
