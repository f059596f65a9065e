//! The sign-in page.

use axum::{http::Method, response::Response};
use gate::Decision;
use identity::{Grant, second_factor::SignInProgress};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Message, provider, step_up};
use crate::{
    Done, Problem,
    islands::{After, PasskeyButton},
    ui::{Buttons, Card, Field, Form, Hidden, Icon},
    web::{Notice, Page, Visit, see_other},
};

/// `code` saves an account that has an authenticator app the second page.
#[server(prefix = "/_door/fn", endpoint = "sign-in")]
pub async fn sign_in(
    username: String,
    password: String,
    code: Option<String>,
    #[server(default)] next: String,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let (identity, caller) = (visit.identity(), &visit.caller);
    let progress =
        match (identity.passwords().sign_in(caller, &username, &password.into()).await?, code) {
            (SignInProgress::NeedsCode(half_way), Some(code)) => SignInProgress::SignedIn(
                identity.second_factor().sign_in(caller, &half_way, &code.into()).await?,
            ),
            (progress, _) => progress,
        };
    Ok(visit.go_on(progress, &next).await?)
}

pub(super) async fn page(visit: Visit) -> Page {
    match visit.caller.grant() {
        Some(grant) => lead_on(&visit, grant).await,
        None if visit.rejection.is_some() => form(&visit).await,
        None if visit.query(Visit::EXPECTS_COOKIE).is_some()
            && visit.caller.source.device.is_none() =>
        {
            Ok(cookies_refused(&visit))
        }
        None => match visit.fetch_strict_cookie() {
            Some(reload) => Ok(reload),
            None => form(&visit).await,
        },
    }
}

/// For someone who is signed in already: on to `next`, by way of a step up or a pass if it takes one.
async fn lead_on(visit: &Visit, grant: &Grant) -> Page {
    let next = visit.next();
    let (site, url) = (&visit.site, visit.site.permitted(&next));
    let decision = url.as_ref().and_then(|url| site.apps.decide_page(url, grant));
    if let Some((app, Decision::StepUp(required))) = &decision {
        return step_up::page(visit, &app.name, *required).await;
    }
    if visit.rejection.is_some() {
        return form(visit).await;
    }
    let wants_pass = url.filter(|url| url.host() != site.url().host()).zip(visit.query("bind"));
    Ok(match (wants_pass, decision) {
        (Some((url, binding)), Some((_, Decision::Allow))) => {
            let callback =
                site.identity.passes().callback_url(&visit.caller, url, &binding).await?;
            see_other(&Method::GET, callback.expose())
        }
        // With no pass, the app's host would only send them here again.
        (Some(_), Some((app, Decision::Deny(error)))) => {
            let error = site.identity.audit().record_denial(&visit.caller, &app.name, error).await;
            Message::denied(site, &error, visit.request_id(), &next).render(site)
        }
        _ => see_other(&Method::GET, &next),
    })
}

fn cookies_refused(visit: &Visit) -> Response {
    let text = format!(
        "Your browser did not keep the cookie that signs you in. Allow cookies for {}, and try \
         again.",
        visit.site.origin()
    );
    Message::new("Cookies are blocked", text)
        .link("Try again", visit.site.sign_in_url(&visit.next()))
        .render(&visit.site)
}

async fn form(visit: &Visit) -> Page {
    let next = visit.next();
    if visit.identity().setup().is_needed().await? {
        let text = "Open the setup link that Doorward printed when it started. It creates the \
                    first administrator.";
        return Ok(visit.document("Sign in", || {
            view! {
                <Card title="Not set up yet">
                    <p class="muted">{text}</p>
                </Card>
            }
            .into_any()
        }));
    }

    let has_passkeys = visit.identity().policy().supports_passkeys()
        && visit.identity().passkeys().any_enrolled().await?;
    let notice = Notice::of(visit).map(Notice::message);
    let footer = visit
        .site
        .has_environment_admin
        .then_some("Forgot the administrator's password? It is in this deployment's environment.");
    let policy = visit.identity().policy();
    let register = policy
        .is_registration_open
        .then(|| view! { <p>"New here? " <a href="/_door/register">"Create an account"</a></p> });
    Ok(visit.document("Sign in", || {
        let providers = provider::buttons("Continue", policy.providers.iter(), &next);
        view! {
            <Card
                title="Sign in"
                footer=move || {
                    view! {
                        {register}
                        <p>{footer}</p>
                    }
                }
            >
                {notice
                    .map(|notice| {
                        view! {
                            <p class="note" role="status">
                                {notice}
                            </p>
                        }
                    })}
                {has_passkeys
                    .then(|| passkey_button("Sign in with passkey", next.clone(), After::SignIn))}
                <Form endpoint=SignIn::PATH after=After::SignIn>
                    <Hidden name="next" value=next />
                    <Field
                        label="Username or email"
                        name="username"
                        autocomplete="username webauthn"
                    />
                    <Field
                        label="Password"
                        name="password"
                        kind="password"
                        autocomplete="current-password"
                    />
                    <Buttons submit="Sign in" />
                </Form>
                {providers}
            </Card>
        }
        .into_any()
    }))
}

/// The passkey button, and the divider that goes with it.
pub(super) fn passkey_button(label: &'static str, next: String, after: After) -> AnyView {
    view! {
        <div class="passkey-first">
            <PasskeyButton next after>
                {Icon::Key.view()}
                {label}
            </PasskeyButton>
            <p class="divider">"or"</p>
        </div>
    }
    .into_any()
}
