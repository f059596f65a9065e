//! TOTP: the account page's panel for an authenticator app, and the page that sets one up.

use i18n::t;
use identity::{Error, Secret};
use leptos::{prelude::*, server_fn::ServerFn};
use qrcode::{Color, QrCode};
use urls::Route;

use crate::{
    Problem, Success,
    pages::reauthentication::ReauthenticationDialog,
    ui::{Card, ConfirmButton, Field, Form, FormButtons, Panel, Tone, t_view},
    web::{Notice, PageContext, PageResult},
};

#[server(prefix = "/_door/fn", endpoint = "start-totp")]
pub async fn start_totp() -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().second_factor().start_totp_enrolment(&context.caller).await?;
    Ok(Success::redirect(urls::Authenticator.href()))
}

#[server(prefix = "/_door/fn", endpoint = "finish-totp")]
pub async fn finish_totp(code: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let (signed_in, codes) = context
        .identity()
        .second_factor()
        .finish_totp_enrolment(&context.caller, &code.into())
        .await?;
    context.set_session_cookies(signed_in).await?;
    Ok(reveal(&codes))
}

#[server(prefix = "/_door/fn", endpoint = "renew-recovery-codes")]
pub async fn renew_recovery_codes() -> Result<Success, Problem> {
    let context = PageContext::current()?;
    Ok(reveal(&context.identity().second_factor().renew_recovery_codes(&context.caller).await?))
}

#[server(prefix = "/_door/fn", endpoint = "remove-totp")]
pub async fn remove_totp() -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().second_factor().remove_totp(&context.caller).await?;
    Ok(Notice::TotpOff.on(urls::Account))
}

fn reveal(codes: &Secret) -> Success {
    let advice = t!("authenticator-recovery-codes-advice");
    Success::redirect(urls::Account.href()).with_secret(
        &t!("authenticator-recovery-codes-title"),
        &advice,
        codes.expose(),
    )
}

/// `recovery_codes` is how many are left, if an authenticator app is set up.
pub(super) fn panel(recovery_codes: Option<i64>) -> AnyView {
    let content = recovery_codes.map_or_else(when_off, when_on);
    view! { <Panel title=t!("authenticator-title")>{content}</Panel> }.into_any()
}

fn when_off() -> AnyView {
    view! {
        <p class="muted">{t!("authenticator-lead-off")}</p>
        <Form endpoint=StartTotp::PATH>
            <FormButtons submit=t!("authenticator-set-up") tone=Tone::Plain />
        </Form>
    }
    .into_any()
}

fn when_on(codes_left: i64) -> AnyView {
    view! {
        <p class="muted">{t!("authenticator-lead-on", count = codes_left)}</p>
        <div class="controls">
            <ConfirmButton
                label=t!("authenticator-renew")
                question=t!("authenticator-renew-question")
                consequence=t!("authenticator-renew-consequence")
                endpoint=RenewRecoveryCodes::PATH
            />
            <ConfirmButton
                label=t!("authenticator-turn-off")
                question=t!("authenticator-turn-off-question")
                consequence=t!("authenticator-turn-off-consequence")
                endpoint=RemoveTotp::PATH
            />
        </div>
    }
    .into_any()
}

pub(crate) async fn page(context: PageContext) -> PageResult {
    let enrolment =
        context.identity().second_factor().pending_totp_enrolment(&context.caller).await?;
    let reauthentication = ReauthenticationDialog::load(&context).await?;
    let qr = QrCode::new(enrolment.url.expose()).map_err(Error::internal)?;
    let (url, key) = (enrolment.url.expose().to_owned(), enrolment.key.expose().to_owned());
    Ok(context.document(&t!("authenticator-title"), || {
        let link = view! { <a href=url>{t!("authenticator-open-link")}</a> };
        view! {
            <Card
                title=t!("authenticator-scan")
                footer=|| view! { <a href=urls::Account.href()>{t!("button-cancel")}</a> }
            >
                {qr_image(&qr)}
                <p class="muted">{t_view!("authenticator-open", link = link)}</p>
                <code class="secret" translate="no">
                    {key}
                </code>
                <Form endpoint=FinishTotp::PATH>
                    <Field
                        label=t!("authenticator-code")
                        name="code"
                        autocomplete="one-time-code"
                        hint=t!("authenticator-code-hint")
                    />
                    <FormButtons submit=t!("authenticator-turn-on") />
                </Form>
                {reauthentication.view()}
            </Card>
        }
        .into_any()
    }))
}

fn qr_image(qr: &QrCode) -> AnyView {
    let width = qr.width();
    let dark = qr.to_colors().into_iter().enumerate().filter(|(_, color)| *color == Color::Dark);
    let path: String =
        dark.map(|(index, _)| format!("M{} {}h1v1h-1z", index % width, index / width)).collect();
    // Scanners need a margin of four modules.
    view! {
        <svg
            class="qr"
            viewBox=format!("-4 -4 {0} {0}", width + 8)
            role="img"
            aria-label=t!("authenticator-qr-code")
        >
            <path d=path />
        </svg>
    }
    .into_any()
}
