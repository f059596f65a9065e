//! Asks for a code, after a password or a provider.

use axum::http::Method;
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    islands::After,
    ui::{Buttons, Card, Field, Form, Hidden},
    web::{Page, Visit, cookie_values, see_other},
};

#[server(prefix = "/_door/fn", endpoint = "verify-code")]
pub async fn verify_code(code: String, #[server(default)] next: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let name = visit.site.cookies.half_way();
    let half_way = cookie_values(&visit.headers, name).next().unwrap_or_default().into();
    let signed_in =
        visit.identity().second_factor().sign_in(&visit.caller, &half_way, &code.into()).await?;
    visit.clear_cookie(name)?;
    Ok(visit.enter(signed_in, &next).await?)
}

pub(super) async fn page(visit: Visit) -> Page {
    let next = visit.next();
    let start_over = visit.site.sign_in_url(&next).to_string();
    if cookie_values(&visit.headers, visit.site.cookies.half_way()).next().is_none() {
        return Ok(see_other(&Method::GET, &format!("{start_over}&{}", Visit::EXPECTS_COOKIE)));
    }
    Ok(visit.document("Enter your code", || {
        view! {
            <Card
                title="Enter your code"
                footer=move || view! { <a href=start_over>"Back to sign-in"</a> }
            >
                <Form endpoint=VerifyCode::PATH after=After::SignIn>
                    <Hidden name="next" value=next />
                    <CodeField autofocus=true />
                    <Buttons submit="Verify" />
                </Form>
            </Card>
        }
        .into_any()
    }))
}

#[component]
pub(super) fn CodeField(#[prop(optional)] autofocus: bool) -> impl IntoView {
    view! {
        <Field
            label="Code"
            name="code"
            autocomplete="one-time-code"
            hint="From your authenticator app, or one of your recovery codes."
            autofocus
        />
    }
}
