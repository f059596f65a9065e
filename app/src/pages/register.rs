//! Creating one's own account, behind an invitation or where registration is open.

use identity::account::{Registered, Registration};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    ui::{Buttons, Card, Field, Form, Hidden, NewPassword},
    web::{Page, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "register")]
pub async fn register(
    token: Option<String>,
    #[server(default)] email: String,
    password: Option<String>,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let registration = Registration {
        invitation: token.map(Into::into),
        email,
        password: password.map(Into::into),
    };
    let Registered { signed_in, passphrase } =
        visit.identity().accounts().register(&visit.caller, registration).await?;
    let done = visit.enter(signed_in, "/_door/welcome").await?;
    let advice = "Save it now, in a password manager or on paper. It is shown only this once. You \
                  sign in with it and your email.";
    Ok(match passphrase {
        Some(passphrase) => done.revealing("Your passphrase", advice, passphrase.expose()),
        None => done,
    })
}

pub(super) async fn invited(visit: Visit) -> Page {
    let token = visit.query("token").unwrap_or_default();
    let email =
        visit.identity().invitations().check_link(&token.as_str().into()).await?.terms.email;
    Ok(form(&visit, "You're invited", Some(token), email))
}

pub(super) async fn open(visit: Visit) -> Page {
    visit.identity().accounts().require_open_registration().await?;
    Ok(form(&visit, "Create an account", None, None))
}

fn form(
    visit: &Visit,
    title: &'static str,
    token: Option<String>,
    email: Option<String>,
) -> axum::response::Response {
    let lead = if token.is_some() {
        "Doorward makes up a strong passphrase for you."
    } else {
        "Doorward makes up a strong passphrase for you. An administrator then approves your \
         account."
    };
    let chose_own = visit.typed("password").is_some_and(|password| !password.is_empty());
    visit.document(title, || {
        let email = match email {
            Some(invited) => view! { <Field label="Email" name="email" autocomplete="username" value=invited readonly=true /> }.into_any(),
            None => view! { <Field label="Email" name="email" kind="email" autocomplete="username" autofocus=true /> }.into_any(),
        };
        view! {
            <Card
                title
                footer=|| {
                    view! {
                        "Have an account? "
                        <a href="/_door/sign-in">"Sign in"</a>
                    }
                }
            >
                <p class="muted">{lead}</p>
                <Form endpoint=Register::PATH>
                    {token.map(|token| view! { <Hidden name="token" value=token /> })} {email}
                    <details open=chose_own>
                        <summary>"Choose my own instead"</summary>
                        <NewPassword label="Password" optional=true />
                    </details> <Buttons submit="Create account" />
                </Form>
            </Card>
        }
        .into_any()
    })
}
