//! The hand-off's consent page, and the home page's list of pending hand-offs.

use axum::{
    extract::Path,
    http::{HeaderValue, header::REFERRER_POLICY},
    response::Response,
};
use cookie::{Cookie, SameSite};
use i18n::t;
use identity::{Id, Result, Secret, access::Operation, profile::HandOffRecord};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use super::hand_off_ending;
use crate::{
    Problem, Success,
    islands::{RemoteLabels, RemoteUrls, RemoteView},
    ui::{ConfirmButton, DescriptionList, Form, FormButtons, Hidden, Icon, Panel, Row, Tone},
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
    context.site.browsers()?.decline_login(&context.caller, id).await?;
    Ok(Notice::LoginDeclined.on(urls::Launcher))
}

pub(super) async fn page(context: PageContext, Path(id): Path<String>) -> PageResult {
    let record = context.site.browsers()?.hand_off_record(id.parse()?).await?;
    let mut page = match hand_off_ending::page(&context, &record)? {
        Some(ending) => ending,
        None => consent_page(&context, record).await?,
    };
    page.headers_mut().insert(REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    Ok(page)
}

/// Who asks, and for what. The person reads this before the live view starts.
async fn consent_page(context: &PageContext, record: HandOffRecord) -> Result<Response> {
    let HandOffRecord { id, asked_by, site, domains, reason, profile, proxy, .. } = record;
    if context.site.browsers()?.hand_off_needs_sign_in() {
        context.caller.person()?;
    }
    let (is_signed_in, profiles) = (context.caller.person().is_ok(), context.identity().profiles());
    let may_take_over = is_signed_in
        && profiles.get(&context.caller, Operation::DriveBrowser, &profile).await.is_ok();
    let base = urls::HandOff { id: &id }.href();
    let urls = RemoteUrls {
        ended: urls::HandOffEnded { id: &id }.href(),
        sign_in: (!is_signed_in).then(|| urls::SignIn::returning_to(&base).href()),
        base,
    };
    let labels = RemoteLabels::translated(&asked_by, reason.as_deref());
    let items = vec![
        (t!("consent-asked-by"), Some(asked_by)),
        (t!("consent-site"), Some(site)),
        (t!("consent-reason"), reason),
        (t!("consent-profile"), Some(profile)),
        (t!("consent-domains"), Some(domains.join(", "))),
        (t!("consent-proxy"), proxy.map(|proxy| t!("consent-proxy-value", proxy))),
    ];
    Ok(context.document_with_remote_view(&t!("consent-title"), || {
        view! {
            <RemoteView urls labels>
                <span class="mark">{Icon::Door.view()}</span>
                <h1>{t!("consent-heading")}</h1>
                <DescriptionList items />
                <p class="muted">{t!("consent-explanation")}</p>
                <small>{t!("consent-password")}</small>
                <noscript>
                    <p class="alert">{t!("consent-needs-script")}</p>
                </noscript>
                <div class="take-over">
                    {is_signed_in.then(|| take_over_buttons(id, may_take_over))}
                </div>
            </RemoteView>
        }
        .into_any()
    }))
}

/// For a signed-in person who came without the link, as from a notification.
fn take_over_buttons(id: Id, may_take_over: bool) -> AnyView {
    if !may_take_over {
        return view! {
            <p class="note">{t!("consent-may-not-take-over")}</p>
            <a class="button" href=urls::Launcher.href()>
                {t!("button-open-doorward")}
            </a>
        }
        .into_any();
    }
    view! {
        <div class="buttons">
            <Form endpoint=DeclineLogin::PATH>
                <Hidden name="id" value=id />
                <FormButtons submit=t!("waiting-agents-decline") tone=Tone::Plain />
            </Form>
            <Form endpoint=TakeOverLogin::PATH>
                <Hidden name="id" value=id />
                <FormButtons submit=t!("waiting-agents-take-over") />
            </Form>
        </div>
    }
    .into_any()
}

pub(super) fn pending_panel(pending: Vec<HandOffRecord>) -> Option<AnyView> {
    let rows: Vec<AnyView> = pending.into_iter().map(row).collect();
    (!rows.is_empty()).then(|| {
        view! {
            <Panel title=t!("waiting-agents-title")>
                <ul class="rows">{rows}</ul>
                <small>{t!("consent-password")}</small>
            </Panel>
        }
        .into_any()
    })
}

fn row(
    HandOffRecord { id, asked_by, site, reason, profile, domains, proxy, .. }: HandOffRecord,
) -> AnyView {
    let terms = t!("waiting-agents-terms", profile, domains = domains.join(", "));
    let proxy = proxy.map(|proxy| format!(" {}", t!("waiting-agents-proxy", proxy)));
    let reason = reason.map(|reason| format!(" · {reason}"));
    let details = move || {
        view! {
            {asked_by}
            {reason}
            <br />
            {terms}
            {proxy}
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
