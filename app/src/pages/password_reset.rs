//! The page of a password reset link.

use i18n::t;
use identity::account::Account;
use leptos::{prelude::*, server_fn::ServerFn};

use super::second_factor::CodeField;
use crate::{
    Problem, Success,
    ui::{Card, Form, FormButtons, Hidden, NewPassword},
    web::{PageContext, PageResult, PostAuthAction},
};

#[server(prefix = "/_door/fn", endpoint = "reset-password")]
pub async fn reset_password(
    token: String,
    password: String,
    #[server(default)] code: String,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let signed_in = context
        .identity()
        .password_resets()
        .complete(&context.caller, &token.into(), &password.into(), &code.into())
        .await?;
    Ok(context.finish_sign_in(signed_in, &PostAuthAction::Welcome).await?)
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let token = context.query(urls::param::TOKEN).unwrap_or_default();
    let (Account { username, .. }, needs_code) =
        context.identity().password_resets().check_link(&token.as_str().into()).await?;
    let lead = t!("password-reset-lead", username = &username);
    Ok(context.document(&t!("password-reset-title"), || {
        view! {
            <Card title=t!("password-reset-title")>
                <p class="muted">{lead}</p>
                <Form endpoint=ResetPassword::PATH>
                    <Hidden name="token" value=token />
                    // Tells a password manager whose password this is.
                    <input hidden autocomplete="username" value=username />
                    <NewPassword label=t!("field-new-password") autofocus=true />
                    {needs_code.then(|| view! { <CodeField /> })}
                    <FormButtons submit=t!("password-reset-submit") />
                </Form>
            </Card>
        }
        .into_any()
    }))
}
