//! The hand-off's consent page, and the home page's list of pending hand-offs.

use axum::{
    extract::Path,
    http::{HeaderValue, header::REFERRER_POLICY},
};
use browser::hand_off::HandOffError;
use cookie::{Cookie, SameSite};
use i18n::t;
use identity::{Result, Secret, access::Operation, profile::HandOffRecord};
use leptos::{prelude::*, server_fn::ServerFn};
use remote::Status;
use urls::Route;

use super::Message;
use crate::{
    Problem, Success,
    islands::{RemoteLabels, RemoteView},
    ui::{ConfirmButton, DescriptionList, Form, FormButtons, Hidden, Icon, Panel, Row},
    web::{CookiePolicy, Notice, PageContext, PageResult, Site},
};

pub const HAND_OFF_COOKIE: &str = "doorward_login";

impl Site {
    /// The cookie is sent only to this hand-off's routes, and expires with the hand-off.
    pub fn hand_off_cookie(
        &self,
        hand_off: &HandOffRecord,
        value: &Secret,
    ) -> Result<Cookie<'static>> {
        // It outlives the hand-off by a little, so that the page can still learn how that ended.
        let ttl =
            hand_off.expires_at.since(self.identity.now()) + std::time::Duration::from_secs(1);
        let mut cookie = CookiePolicy { same_site: SameSite::Strict, ..self.cookies }.build(
            HAND_OFF_COOKIE,
            value.expose(),
            ttl,
        )?;
        cookie.set_path(urls::HandOff { id: &hand_off.id }.href());
        Ok(cookie)
    }
}

#[server(prefix = "/_door/fn", endpoint = "take-over-login")]
pub async fn take_over_login(id: String) -> Result<Success, Problem> {
    let (context, id) = (PageContext::current()?, id.parse()?);
    let admitted = context.site.browsers()?.take_over(&context.caller, id).await?;
    context.jar.add(
        context
            .site
            .hand_off_cookie(&context.identity().hand_offs().get(id).await?, &admitted.cookie)?,
    );
    Ok(Success::redirect(urls::HandOff { id: &id }.href()))
}

#[server(prefix = "/_door/fn", endpoint = "decline-login")]
pub async fn decline_login(id: String) -> Result<Success, Problem> {
    let (context, id) = (PageContext::current()?, id.parse()?);
    context.caller.may(Operation::DriveBrowser)?;
    let profile = context.identity().hand_offs().get(id).await?.profile;
    context.site.browsers()?.end_login(&context.caller, &profile, id, Status::Canceled).await?;
    Ok(Notice::LoginDeclined.on(urls::Launcher))
}

pub(super) async fn page(context: PageContext, Path(id): Path<String>) -> PageResult {
    let needs_sign_in = context.site.browsers()?.hand_off_needs_sign_in();
    let HandOffRecord { id, status, asked_by, site, domains, reason, profile, .. } =
        context.site.browsers()?.hand_off_record(id.parse()?).await?;
    let mut page = if let Some(ended) = HandOffError::ended(status) {
        Message::of(&ended.into(), context.request_id())
            .titled(t!("consent-ended"))
            .render(&context.site)
    } else {
        if needs_sign_in {
            context.caller.person()?;
        }
        let items = [
            (t!("consent-asked-by"), Some(asked_by)),
            (t!("consent-site"), Some(site)),
            (t!("consent-reason"), reason),
            (t!("consent-profile"), Some(profile)),
            (t!("consent-domains"), Some(domains.join(", "))),
        ];
        context.document_with_remote_view(&t!("consent-title"), || {
            view! {
                <RemoteView base=urls::HandOff { id: &id }.href() labels=RemoteLabels::translated()>
                    <Consent items />
                </RemoteView>
            }
            .into_any()
        })
    };
    page.headers_mut().insert(REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    Ok(page)
}

/// Who asks, and for what. The person reads this before the live view starts.
#[component]
fn Consent(#[prop(into)] items: Vec<(String, Option<String>)>) -> impl IntoView {
    view! {
        <span class="mark">{Icon::Door.view()}</span>
        <h1>{t!("consent-heading")}</h1>
        <DescriptionList items />
        <p class="muted">{t!("consent-explanation")}</p>
        <noscript>
            <p class="alert">{t!("consent-needs-script")}</p>
        </noscript>
    }
    .into_any()
}

pub(super) fn pending_panel(pending: Vec<HandOffRecord>) -> Option<AnyView> {
    let rows: Vec<AnyView> = pending.into_iter().map(row).collect();
    (!rows.is_empty()).then(|| {
        view! {
            <Panel title=t!("waiting-agents-title")>
                <ul class="rows">{rows}</ul>
            </Panel>
        }
        .into_any()
    })
}

fn row(
    HandOffRecord { id, asked_by, site, reason, profile, domains, .. }: HandOffRecord,
) -> AnyView {
    let terms = t!("waiting-agents-terms", profile, domains = domains.join(", "));
    let reason = reason.map(|reason| format!(" · {reason}"));
    let details = move || {
        view! {
            {asked_by}
            {reason}
            <br />
            {terms}
        }
    };
    view! {
        <Row icon=Icon::Key title=site details>
            <Form endpoint=TakeOverLogin::PATH>
                <Hidden name="id" value=id />
                <FormButtons submit=t!("waiting-agents-take-over") />
            </Form>
            <ConfirmButton
                label=t!("waiting-agents-decline")
                question=t!("waiting-agents-decline-question")
                consequence=t!("waiting-agents-decline-consequence")
                endpoint=DeclineLogin::PATH
                id=id.to_string()
            />
        </Row>
    }
    .into_any()
}
