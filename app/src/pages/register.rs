//! Registration: creating one's own account, by invitation or where registration is open.

use i18n::t;
use identity::account::{Registered, Registration};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use crate::{
    Problem, Success,
    ui::{Card, Field, Form, FormButtons, Hidden, NewPassword, t_view},
    web::{PageContext, PageResult, PostAuthAction},
};

#[server(prefix = "/_door/fn", endpoint = "register")]
pub async fn register(
    token: Option<String>,
    #[server(default)] email: String,
    password: Option<String>,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let registration = Registration {
        invitation: token.map(Into::into),
        email,
        password: password.map(Into::into),
    };
    let Registered { signed_in, passphrase } =
        context.identity().accounts().register(&context.caller, registration).await?;
    let success = context.finish_sign_in(signed_in, &PostAuthAction::Welcome).await?;
    let advice = t!("register-passphrase-advice");
    Ok(match passphrase {
        Some(passphrase) => {
            success.with_secret(&t!("register-passphrase-title"), &advice, passphrase.expose())
        }
        None => success,
    })
}

pub(super) async fn invited(context: PageContext) -> PageResult {
    let token = context.query(urls::param::TOKEN).unwrap_or_default();
    let email =
        context.identity().invitations().check_link(&token.as_str().into()).await?.terms.email;
    Ok(form(&context, t!("register-title-invited"), Some(token), email))
}

pub(super) async fn open(context: PageContext) -> PageResult {
    context.identity().accounts().require_open_registration().await?;
    Ok(form(&context, t!("register-title"), None, None))
}

fn form(
    context: &PageContext,
    title: String,
    token: Option<String>,
    email: Option<String>,
) -> axum::response::Response {
    let lead = if token.is_some() { t!("register-lead-invited") } else { t!("register-lead") };
    let has_own_password =
        context.submitted("password").is_some_and(|password| !password.is_empty());
    context.document(&title.clone(), || {
        let link =
            view! { <a href=urls::SignIn::default().href()>{t!("register-sign-in-link")}</a> };
        view! {
            <Card title footer=|| t_view!("register-sign-in", link = link)>
                <p class="muted">{lead}</p>
                <Form endpoint=Register::PATH>
                    <EmailField invited=email />
                    {token.map(|token| view! { <Hidden name="token" value=token /> })}
                    <details open=has_own_password>
                        <summary>{t!("register-own-password")}</summary>
                        <NewPassword label=t!("field-password") optional=true />
                    </details>
                    <FormButtons submit=t!("register-submit") />
                </Form>
            </Card>
        }
        .into_any()
    })
}

/// An email that the invitation names cannot be changed.
#[component]
fn EmailField(invited: Option<String>) -> impl IntoView {
    let label = t!("field-email");
    if let Some(value) = invited {
        return view! { <Field label name="email" autocomplete="username" value readonly=true /> }
            .into_any();
    }
    view! { <Field label name="email" kind="email" autocomplete="username" autofocus=true /> }
        .into_any()
}
