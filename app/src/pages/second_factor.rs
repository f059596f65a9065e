//! Asks for the second factor (a TOTP or recovery code), after a password or a provider.

use axum::http::Method;
use i18n::t;
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Problem, Success,
    islands::OnSuccess,
    ui::{Card, Field, Form, FormButtons, Hidden},
    web::{PageContext, PageResult, cookie_values, redirect},
};

#[server(prefix = "/_door/fn", endpoint = "verify-code")]
pub async fn verify_code(
    code: String,
    #[server(default)] next: String,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let name = context.site.cookies.second_factor();
    let pending = cookie_values(&context.headers, name).next().unwrap_or_default().into();
    let signed_in =
        context.identity().second_factor().sign_in(&context.caller, &pending, &code.into()).await?;
    context.clear_cookie(name)?;
    Ok(context.finish_sign_in(signed_in, &context.site.post_auth_action(&next)).await?)
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let next = &context.post_auth_action;
    let start_over = context.site.sign_in_url(next);
    if cookie_values(&context.headers, context.site.cookies.second_factor()).next().is_none() {
        return Ok(redirect(&Method::GET, &context.site.cookie_check_url(next)));
    }
    let next = next.location();
    Ok(context.document(&t!("second-factor-title"), || {
        view! {
            <Card
                title=t!("second-factor-title")
                footer=move || view! { <a href=start_over>{t!("button-back-to-sign-in")}</a> }
            >
                <Form endpoint=VerifyCode::PATH on_success=OnSuccess::SignIn>
                    <Hidden name=urls::param::NEXT value=next />
                    <CodeField autofocus=true />
                    <FormButtons submit=t!("second-factor-submit") />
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
            label=t!("second-factor-code")
            name="code"
            autocomplete="one-time-code"
            hint=t!("second-factor-code-hint")
            autofocus
        />
    }
}
