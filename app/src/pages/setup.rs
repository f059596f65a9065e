//! The page of the setup link, which creates the first administrator.

use i18n::t;
use identity::{access::Role, text::parse_choice};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Problem, Success,
    ui::{Card, Field, Form, FormButtons, Hidden, NewPassword},
    web::{PageContext, PageResult, PostAuthAction},
};

#[server(prefix = "/_door/fn", endpoint = "set-up")]
pub async fn set_up(
    #[server(default)] token: String,
    username: String,
    password: String,
    default_role: Option<String>,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let default_role = default_role.map(|role| parse_choice(&role)).transpose()?;
    let signed_in = context
        .identity()
        .setup()
        .complete(&context.caller, &token.into(), &username, &password.into(), default_role)
        .await?;
    Ok(context.finish_sign_in(signed_in, &PostAuthAction::Welcome).await?)
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let token = context.query(urls::param::TOKEN).unwrap_or_default();
    context.identity().setup().check_link(&token.as_str().into()).await?;
    Ok(context.document(&t!("setup-title"), || {
        view! {
            <Card title=t!("setup-heading")>
                <p class="muted">{t!("setup-lead")}</p>
                <Form endpoint=SetUp::PATH>
                    <Hidden name="token" value=token />
                    <Hidden name="default_role" value=Role::Member />
                    <Field
                        label=t!("field-username")
                        name="username"
                        autocomplete="username"
                        autofocus=true
                    />
                    <NewPassword label=t!("field-password") />
                    <FormButtons submit=t!("setup-submit") />
                </Form>
            </Card>
        }
        .into_any()
    }))
}
