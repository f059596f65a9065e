//! The account page's panel for an authenticator app, and the page that sets one up.

use identity::{Error, Secret};
use leptos::{prelude::*, server_fn::ServerFn};
use qrcode::{Color, QrCode};

use crate::{
    Done, Problem,
    pages::confirm::ConfirmIdentity,
    ui::{Buttons, Card, Confirm, Field, Form, Panel, Tone},
    web::{Notice, Page, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "start-totp")]
pub async fn start_totp() -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().second_factor().start_totp_enrolment(&visit.caller).await?;
    Ok(Done::go_to("/_door/authenticator"))
}

#[server(prefix = "/_door/fn", endpoint = "finish-totp")]
pub async fn finish_totp(code: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let (signed_in, codes) =
        visit.identity().second_factor().finish_totp_enrolment(&visit.caller, &code.into()).await?;
    visit.keep(signed_in).await?;
    Ok(reveal(&codes))
}

#[server(prefix = "/_door/fn", endpoint = "renew-recovery-codes")]
pub async fn renew_recovery_codes() -> Result<Done, Problem> {
    let visit = Visit::current()?;
    Ok(reveal(&visit.identity().second_factor().renew_recovery_codes(&visit.caller).await?))
}

#[server(prefix = "/_door/fn", endpoint = "remove-totp")]
pub async fn remove_totp() -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().second_factor().remove_totp(&visit.caller).await?;
    Ok(Notice::TotpOff.on("/account"))
}

fn reveal(codes: &Secret) -> Done {
    let advice = "Each stands in once for your authenticator app. Save them now: they are shown \
                  only this once.";
    Done::go_to("/_door/account").revealing("Your recovery codes", advice, codes.expose())
}

/// `recovery_codes` is how many are left, if an authenticator app is set up.
pub(super) fn panel(recovery_codes: Option<i64>) -> AnyView {
    let content = match recovery_codes {
        None => view! {
            <p class="muted">
                "Ask for a six-digit code after your password. A passkey needs none."
            </p>
            <Form endpoint=StartTotp::PATH>
                <Buttons submit="Set up authenticator app" tone=Tone::Plain />
            </Form>
        }
        .into_any(),
        Some(left) => view! {
            <p class="muted">{format!("On. Recovery codes left: {left}.")}</p>
            <div class="controls">
                <Confirm
                    label="New recovery codes"
                    question="Make new recovery codes?"
                    consequence="The old ones stop working."
                    endpoint=RenewRecoveryCodes::PATH
                />
                <Confirm
                    label="Turn off"
                    question="Turn the authenticator app off?"
                    consequence="Your password alone will sign you in."
                    endpoint=RemoveTotp::PATH
                />
            </div>
        }
        .into_any(),
    };
    view! { <Panel title="Authenticator app">{content}</Panel> }.into_any()
}

pub(crate) async fn page(visit: Visit) -> Page {
    let enrolment = visit.identity().second_factor().pending_totp_enrolment(&visit.caller).await?;
    let confirm = ConfirmIdentity::load(&visit).await?;
    let qr = QrCode::new(enrolment.url.expose()).map_err(Error::internal)?;
    let (url, key) = (enrolment.url.expose().to_owned(), enrolment.key.expose().to_owned());
    Ok(visit.document("Authenticator app", || {
        view! {
            <Card title="Scan this code" footer=|| view! { <a href="/_door/account">"Cancel"</a> }>
                {picture(&qr)}
                <p class="muted">
                    "On this device, " <a href=url>"open your authenticator app"</a>
                    ", or type in this key:"
                </p>
                <code class="secret" translate="no">
                    {key}
                </code>
                <Form endpoint=FinishTotp::PATH>
                    <Field
                        label="Code"
                        name="code"
                        autocomplete="one-time-code"
                        hint="The six digits that the app now shows."
                    />
                    <Buttons submit="Turn on" />
                </Form>
                {confirm.view()}
            </Card>
        }
        .into_any()
    }))
}

fn picture(qr: &QrCode) -> AnyView {
    let width = qr.width();
    let dark = qr.to_colors().into_iter().enumerate().filter(|(_, color)| *color == Color::Dark);
    let path: String =
        dark.map(|(at, _)| format!("M{} {}h1v1h-1z", at % width, at / width)).collect();
    // Scanners need a margin of four modules.
    view! {
        <svg class="qr" viewBox=format!("-4 -4 {0} {0}", width + 8) role="img" aria-label="QR code">
            <path d=path />
        </svg>
    }
    .into_any()
}
