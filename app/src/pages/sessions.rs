//! One's own sessions: the devices that are signed in.

use i18n::t;
use identity::session::Session;
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Problem, Success,
    ui::{Badge, ConfirmButton, Heading, Icon, Row, Severity, TimeAgo, t_view},
    web::{Notice, PageContext, PageResult},
};

#[server(prefix = "/_door/fn", endpoint = "end-session")]
pub async fn end_session(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().sessions().end_own(&context.caller, id.parse()?).await?;
    Ok(Notice::SessionEnded.on(urls::Sessions))
}

#[server(prefix = "/_door/fn", endpoint = "end-other-sessions")]
pub async fn end_other_sessions() -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context
        .set_session_cookies(context.identity().sessions().end_others(&context.caller).await?)
        .await?;
    Ok(Notice::OtherSessionsEnded.on(urls::Sessions))
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let current = context.caller.person()?.1.id;
    let mut sessions = context.identity().sessions().list_own(&context.caller).await?;
    sessions.sort_by_key(|session| session.id != current);
    let content = move || {
        let rows = sessions.into_iter().map(|session| own_row(session.id == current, session));
        view! {
            <Heading title=t!("sessions-title") lead=t!("sessions-lead")>
                // This is offered even if no other session is listed, because someone may have
                // copied this session's cookie.
                <ConfirmButton
                    label=t!("sessions-end-others")
                    question=t!("sessions-end-others-question")
                    consequence=t!("sessions-end-others-consequence")
                    endpoint=EndOtherSessions::PATH
                />
            </Heading>
            <ul class="rows">{rows.collect_view()}</ul>
        }
        .into_any()
    };
    context.page(&t!("sessions-title"), content).await
}

fn own_row(is_current: bool, session: Session) -> AnyView {
    let question = t!("sessions-end-question", device = device_name(&session));
    let control = (!is_current).then(|| {
        view! {
            <ConfirmButton
                label=t!("sessions-end")
                question
                consequence=t!("sessions-end-consequence")
                endpoint=EndSession::PATH
                id=session.id.to_string()
            />
        }
    });
    row(session, is_current, control.into_any())
}

pub(super) fn row(session: Session, is_current: bool, controls: AnyView) -> AnyView {
    let Session { strength, address, user_agent, last_seen_at, .. } = session;
    let (icon, device) = describe_user_agent(user_agent.as_deref().unwrap_or_default());
    let address = address.unwrap_or_else(|| t!("sessions-unknown-address"));
    let active = t_view!("sessions-active", time = view! { <TimeAgo at=last_seen_at /> });
    let details = move || {
        view! {
            {format!("{address} · {strength} · ")}
            {active}
        }
    };
    let badge = is_current
        .then(|| view! { <Badge text=t!("sessions-this-device") severity=Severity::Good /> });
    view! {
        <Row icon title=device badges=|| badge details>
            {controls}
        </Row>
    }
    .into_any()
}

pub(super) fn device_name(session: &Session) -> String {
    describe_device(session).1
}

pub(super) fn describe_device(session: &Session) -> (Icon, String) {
    describe_user_agent(session.user_agent.as_deref().unwrap_or_default())
}

/// An icon, and a name such as "Safari on iPhone".
///
/// Order matters in the tables: a `User-Agent` often holds the tokens of later entries too.
fn describe_user_agent(user_agent: &str) -> (Icon, String) {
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
        names.iter().find(|(token, _)| user_agent.contains(token)).map(|(_, name)| *name)
    };
    let name = match (find(BROWSERS), find(SYSTEMS)) {
        (Some(browser), Some(system)) => t!("sessions-device", browser, system),
        _ => user_agent
            .split_whitespace()
            .next()
            .map_or_else(|| t!("sessions-unknown-device"), str::to_owned),
    };
    (if user_agent.contains("Mobile") { Icon::Phone } else { Icon::Computer }, name)
}
