//! Signing in for an agent: the page behind its link, and the home page's list of those who wait.

use axum::{
    extract::Path,
    http::{HeaderValue, header::REFERRER_POLICY},
};
use cookie::{Cookie, SameSite};
use identity::{ErrorCode, Result, Secret, access::Operation, profile::HandOffRecord};
use leptos::{prelude::*, server_fn::ServerFn};
use remote::Status;

use super::Message;
use crate::{
    Done, Problem,
    islands::RemoteView,
    ui::{Buttons, Confirm, Form, Hidden, Icon, Panel, Row},
    web::{Cookies, Notice, Page, Site, Visit},
};

pub const HAND_OFF_COOKIE: &str = "doorward_login";

impl Site {
    /// For that hand-off's routes alone, and for as long as it lasts.
    pub fn hand_off_cookie(
        &self,
        hand_off: &HandOffRecord,
        value: &Secret,
    ) -> Result<Cookie<'static>> {
        // It outlives the hand-off by a little, so that the page can still learn how that ended.
        let life =
            hand_off.expires_at.since(self.identity.now()) + std::time::Duration::from_secs(1);
        let mut cookie = Cookies { same_site: SameSite::Strict, ..self.cookies }.build(
            HAND_OFF_COOKIE,
            value.expose(),
            life,
        )?;
        cookie.set_path(format!("/_door/login/{}", hand_off.id));
        Ok(cookie)
    }
}

#[server(prefix = "/_door/fn", endpoint = "take-over-login")]
pub async fn take_over_login(id: String) -> Result<Done, Problem> {
    let (visit, id) = (Visit::current()?, id.parse()?);
    let admitted = visit.site.browsers()?.take_over(&visit.caller, id).await?;
    visit.jar.add(
        visit
            .site
            .hand_off_cookie(&visit.identity().hand_offs().get(id).await?, &admitted.cookie)?,
    );
    Ok(Done::go_to(format!("/_door/login/{id}")))
}

#[server(prefix = "/_door/fn", endpoint = "decline-login")]
pub async fn decline_login(id: String) -> Result<Done, Problem> {
    let (visit, id) = (Visit::current()?, id.parse()?);
    visit.caller.may(Operation::DriveBrowser)?;
    let profile = visit.identity().hand_offs().get(id).await?.profile;
    visit.site.browsers()?.end_login(&visit.caller, &profile, id, Status::Canceled).await?;
    Ok(Notice::LoginDeclined.on("/"))
}

pub(super) async fn page(visit: Visit, Path(id): Path<String>) -> Page {
    let needs_sign_in = visit.site.browsers()?.hand_off_needs_sign_in();
    let HandOffRecord { id, status, asked_by, site, domains, reason, profile, .. } =
        visit.site.browsers()?.hand_off_record(id.parse()?).await?;
    let mut page = if status == Status::Pending {
        if needs_sign_in {
            visit.caller.person()?;
        }
        let facts = [
            ("Asked by", Some(asked_by)),
            ("Site", Some(site)),
            ("Why", reason),
            ("Profile", Some(profile)),
            ("May go to", Some(domains.join(", "))),
        ];
        visit.document_with_remote_view("Sign in for an agent", || {
            view! {
                <RemoteView base=format!("/_door/login/{id}")>
                    <span class="mark">{Icon::Door.view()}</span>
                    <h1>"An agent asks you to sign in"</h1>
                    <dl>
                        {facts
                            .into_iter()
                            .filter_map(|(term, fact)| Some(
                                view! {
                                    <dt>{term}</dt>
                                    <dd>{fact?}</dd>
                                },
                            ))
                            .collect_view()}
                    </dl>
                    <p class="muted">
                        "You will use the agent's browser. It never sees what you type, but it keeps the session that you open."
                    </p>
                    <noscript>
                        <p class="alert">"The live view needs JavaScript."</p>
                    </noscript>
                </RemoteView>
            }
            .into_any()
        })
    } else {
        Message::of(&ErrorCode::LinkExpired.because(status.epilogue()), visit.request_id())
            .titled("This login has ended")
            .render(&visit.site)
    };
    page.headers_mut().insert(REFERRER_POLICY, HeaderValue::from_static("no-referrer"));
    Ok(page)
}

pub(super) fn waiting(pending: Vec<HandOffRecord>) -> Option<AnyView> {
    let rows: Vec<AnyView> = pending.into_iter().map(row).collect();
    (!rows.is_empty()).then(|| {
        view! {
            <Panel title="Agents waiting for a sign-in">
                <ul class="rows">{rows}</ul>
            </Panel>
        }
        .into_any()
    })
}

fn row(
    HandOffRecord { id, asked_by, site, reason, profile, domains, .. }: HandOffRecord,
) -> AnyView {
    let terms = format!(
        "The agent keeps the session in the profile {profile}. It may go to {}.",
        domains.join(", ")
    );
    view! {
        <Row
            icon=Icon::Key
            title=site
            details=move || {
                view! {
                    {asked_by}
                    {reason.map(|reason| format!(" · {reason}"))}
                    <br />
                    {terms}
                }
            }
        >
            <Form endpoint=TakeOverLogin::PATH>
                <Hidden name="id" value=id />
                <Buttons submit="Take over" />
            </Form>
            <Confirm
                label="Decline"
                question="Decline this login?"
                consequence="The agent is told that it was canceled."
                endpoint=DeclineLogin::PATH
                id=id.to_string()
            />
        </Row>
    }
    .into_any()
}
