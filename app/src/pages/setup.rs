//! The first administrator's page, behind the setup link.

use identity::{access::Role, text::parse_choice};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    ui::{Buttons, Card, Field, Form, Hidden, NewPassword},
    web::{Page, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "set-up")]
pub async fn set_up(
    #[server(default)] token: String,
    username: String,
    password: String,
    default_role: Option<String>,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let default_role = default_role.map(|role| parse_choice(&role)).transpose()?;
    let signed_in = visit
        .identity()
        .setup()
        .complete(&visit.caller, &token.into(), &username, &password.into(), default_role)
        .await?;
    Ok(visit.enter(signed_in, "/_door/welcome").await?)
}

pub(super) async fn page(visit: Visit) -> Page {
    let token = visit.query("token").unwrap_or_default();
    visit.identity().setup().check_link(&token.as_str().into()).await?;
    Ok(visit.document("Set up", || {
        view! {
            <Card title="Welcome to Doorward">
                <p class="muted">"Create the first administrator. You can add a passkey next."</p>
                <Form endpoint=SetUp::PATH>
                    <Hidden name="token" value=token />
                    <Hidden name="default_role" value=Role::Member />
                    <Field
                        label="Username"
                        name="username"
                        autocomplete="username"
                        autofocus=true
                    />
                    <NewPassword label="Password" />
                    <Buttons submit="Create account" />
                </Form>
            </Card>
        }
        .into_any()
    }))
}
