//! The sign-in page.

use axum::{http::Method, response::Response};
use gate::Decision;
use i18n::t;
use identity::{Grant, second_factor::SignInProgress};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::{Route, param};

use super::{Message, federation, step_up};
use crate::{
    Problem, Success,
    islands::{OnSuccess, PasskeyButton, PasskeyLabels},
    ui::{Card, Field, Form, FormButtons, Hidden, Icon, t_view},
    web::{Notice, PageContext, PageResult, PostAuthAction, redirect},
};

/// With `code`, an account that has an authenticator app skips the second page.
#[server(prefix = "/_door/fn", endpoint = "sign-in")]
pub async fn sign_in(
    username: String,
    password: String,
    code: Option<String>,
    #[server(default)] next: String,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let (identity, caller) = (context.identity(), &context.caller);
    let progress =
        match (identity.passwords().sign_in(caller, &username, &password.into()).await?, code) {
            (SignInProgress::NeedsCode(pending), Some(code)) => SignInProgress::SignedIn(
                identity.second_factor().sign_in(caller, &pending, &code.into()).await?,
            ),
            (progress, _) => progress,
        };
    Ok(context.continue_sign_in(progress, &context.site.post_auth_action(&next)).await?)
}

pub(super) async fn page(context: PageContext) -> PageResult {
    match context.caller.grant() {
        Some(grant) => continue_signed_in(&context, grant).await,
        None if context.rejected_form.is_some() => form(&context).await,
        None if context.query(param::EXPECT_COOKIE).is_some()
            && context.caller.source.device.is_none() =>
        {
            Ok(cookies_blocked(&context))
        }
        None => match context.reload_for_strict_cookie() {
            Some(reload) => Ok(reload),
            None => form(&context).await,
        },
    }
}

/// Sends someone who is already signed in to `next`, after a step-up or with a pass if needed.
async fn continue_signed_in(context: &PageContext, grant: &Grant) -> PageResult {
    let (site, next) = (&context.site, &context.post_auth_action);
    let decision = next.url(site.url()).and_then(|url| site.apps.decide_page(&url, grant));
    if let Some((app, Decision::StepUp(required))) = &decision {
        return step_up::page(context, &app.name, *required).await;
    }
    if context.rejected_form.is_some() {
        return form(context).await;
    }
    Ok(match (next, context.query(param::BIND), decision) {
        (PostAuthAction::AppOnOtherHost(url), Some(binding), Some((_, Decision::Allow))) => {
            let callback =
                site.identity.passes().callback_url(&context.caller, url.clone(), &binding).await?;
            redirect(&Method::GET, callback.expose())
        }
        // With no pass, the app's host would only send them here again.
        (PostAuthAction::AppOnOtherHost(url), Some(_), Some((app, Decision::Deny(error)))) => {
            let error =
                site.identity.audit().record_denial(&context.caller, &app.name, error).await;
            Message::denied(site, &error, context.request_id(), url.as_str()).render(site)
        }
        _ => redirect(&Method::GET, &next.location()),
    })
}

fn cookies_blocked(context: &PageContext) -> Response {
    let text = t!("sign-in-cookies-blocked-text", origin = context.site.origin());
    Message::new(t!("sign-in-cookies-blocked-title"), text)
        .link(t!("button-try-again"), context.site.sign_in_url(&context.post_auth_action))
        .render(&context.site)
}

fn not_set_up(context: &PageContext) -> Response {
    context.document(&t!("sign-in-title"), || {
        view! {
            <Card title=t!("sign-in-not-set-up-title")>
                <p class="muted">{t!("sign-in-not-set-up-text")}</p>
            </Card>
        }
        .into_any()
    })
}

async fn form(context: &PageContext) -> PageResult {
    let next = &context.post_auth_action;
    if context.identity().setup().is_needed().await? {
        return Ok(not_set_up(context));
    }

    let has_passkeys = context.identity().policy().supports_passkeys()
        && context.identity().passkeys().any_enrolled().await?;
    let notice = Notice::of(context).map(Notice::message);
    Ok(context.document(&t!("sign-in-title"), || {
        let footer = footer(context);
        let notice = notice.map(|notice| {
            view! {
                <p class="note" role="status">
                    {notice}
                </p>
            }
        });
        let passkey = has_passkeys
            .then(|| passkey_button(t!("sign-in-with-passkey"), next, OnSuccess::SignIn));
        let password = password_form(next);
        let label = |provider: &str| t!("sign-in-with-provider", provider);
        let providers =
            federation::buttons(label, context.identity().policy().providers.iter(), next);
        view! {
            <Card title=t!("sign-in-title") footer=|| footer>
                {notice}
                {passkey}
                {password}
                {providers}
            </Card>
        }
        .into_any()
    }))
}

fn password_form(next: &PostAuthAction) -> AnyView {
    let next = next.location();
    view! {
        <Form endpoint=SignIn::PATH on_success=OnSuccess::SignIn>
            <Hidden name=param::NEXT value=next />
            <Field label=t!("sign-in-username") name="username" autocomplete="username webauthn" />
            <Field
                label=t!("field-password")
                name="password"
                kind="password"
                autocomplete="current-password"
            />
            <FormButtons submit=t!("sign-in-submit") />
        </Form>
    }
    .into_any()
}

fn footer(context: &PageContext) -> AnyView {
    let register = context.identity().policy().is_registration_open.then(|| {
        let link = view! { <a href=urls::Register.href()>{t!("sign-in-register-link")}</a> };
        view! { <p>{t_view!("sign-in-register", link = link)}</p> }
    });
    let forgot = context.site.has_environment_admin.then(|| t!("sign-in-forgot-admin-password"));
    view! {
        {register}
        <p>{forgot}</p>
    }
    .into_any()
}

/// The passkey button, and the divider that goes with it.
pub(super) fn passkey_button(
    label: String,
    next: &PostAuthAction,
    on_success: OnSuccess,
) -> AnyView {
    let next = next.location();
    view! {
        <div class="passkey-first">
            <PasskeyButton next on_success labels=PasskeyLabels::translated()>
                {Icon::Key.view()}
                {label}
            </PasskeyButton>
            <p class="divider">{t!("sign-in-or")}</p>
        </div>
    }
    .into_any()
}
