//! The devices that one is signed in on.

use identity::session::Session;
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    ui::{Ago, Badge, Confirm, Heading, Icon, Row},
    web::{Notice, Page, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "end-session")]
pub async fn end_session(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().sessions().end_own(&visit.caller, id.parse()?).await?;
    Ok(Notice::SessionEnded.on("/sessions"))
}

#[server(prefix = "/_door/fn", endpoint = "end-other-sessions")]
pub async fn end_other_sessions() -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.keep(visit.identity().sessions().end_others(&visit.caller).await?).await?;
    Ok(Notice::OtherSessionsEnded.on("/sessions"))
}

pub(super) async fn page(visit: Visit) -> Page {
    let current = visit.caller.person()?.1.id;
    let mut sessions = visit.identity().sessions().list_own(&visit.caller).await?;
    sessions.sort_by_key(|session| session.id != current);
    let content = move || {
        view! {
            <Heading title="Sessions" lead="The devices that are signed in as you.">
                // Also with no other session listed: someone may have copied this one's cookie.
                <Confirm
                    label="End all other sessions"
                    question="End all other sessions?"
                    consequence="Every device but this one is signed out."
                    endpoint=EndOtherSessions::PATH
                />
            </Heading>
            <ul class="rows">
                {sessions
                    .into_iter()
                    .map(|session| own_row(session.id == current, session))
                    .collect_view()}
            </ul>
        }
        .into_any()
    };
    visit.page("Sessions", content).await
}

fn own_row(is_current: bool, session: Session) -> AnyView {
    let question = format!("End the session of {}?", device_name(&session));
    let control = (!is_current).then(|| {
        view! {
            <Confirm
                label="End session"
                question
                consequence="That device is signed out at once."
                endpoint=EndSession::PATH
                id=session.id.to_string()
            />
        }
    });
    row(session, is_current, control.into_any())
}

pub(super) fn row(session: Session, is_current: bool, controls: AnyView) -> AnyView {
    let Session { strength, address, user_agent, last_seen_at, .. } = session;
    let (icon, device) = describe(user_agent.as_deref().unwrap_or_default());
    let summary =
        format!("{} · {strength} · Active ", address.as_deref().unwrap_or("Unknown address"));
    view! {
        <Row
            icon
            title=device
            badges=move || is_current.then(|| view! { <Badge text="This device" mood="good" /> })
            details=move || {
                view! {
                    {summary}
                    <Ago at=last_seen_at />
                }
            }
        >
            {controls}
        </Row>
    }
    .into_any()
}

pub(super) fn device_name(session: &Session) -> String {
    describe(session.user_agent.as_deref().unwrap_or_default()).1
}

/// A name such as "Safari on iPhone". Order matters: each browser also claims to be those after it.
fn describe(user_agent: &str) -> (Icon, String) {
    const BROWSERS: &[(&str, &str)] = &[
        ("Edg", "Edge"),
        ("OPR/", "Opera"),
        ("Firefox/", "Firefox"),
        ("FxiOS/", "Firefox"),
        ("CriOS/", "Chrome"),
        ("Chrome/", "Chrome"),
        ("AppleWebKit/", "Safari"),
    ];
    const SYSTEMS: &[(&str, &str)] = &[
        ("iPhone", "iPhone"),
        ("iPad", "iPad"),
        ("Android", "Android"),
        ("Windows", "Windows"),
        ("CrOS", "ChromeOS"),
        ("Macintosh", "macOS"),
        ("Linux", "Linux"),
    ];
    let find = |names: &[(&str, &'static str)]| {
        names.iter().find(|(mark, _)| user_agent.contains(mark)).map(|(_, name)| *name)
    };
    let name = match (find(BROWSERS), find(SYSTEMS)) {
        (Some(browser), Some(system)) => format!("{browser} on {system}"),
        _ => user_agent.split_whitespace().next().unwrap_or("Unknown device").to_owned(),
    };
    (if user_agent.contains("Mobile") { Icon::Phone } else { Icon::Computer }, name)
}
