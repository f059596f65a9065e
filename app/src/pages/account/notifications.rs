//! The account page's panel for push notifications.

use i18n::t;
use identity::{Result, push::Subscription};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Problem, Success,
    islands::{PushLabels, PushOptIn},
    pages::sessions::describe_device,
    ui::{
        Badge, ConfirmButton, Date, Form, FormButtons, Hidden, Panel, Row, Severity, TimeAgo, Tone,
        t_view,
    },
    web::{Notice, PageContext},
};

#[server(prefix = "/_door/fn", endpoint = "subscribe-to-push")]
pub async fn subscribe_to_push(
    #[server(default)] subscription: String,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.site.browsers()?;
    context.identity().push().subscribe(&context.caller, &subscription.into()).await?;
    Ok(Notice::NotificationsOn.on(urls::Account))
}

#[server(prefix = "/_door/fn", endpoint = "unsubscribe-from-push")]
pub async fn unsubscribe_from_push(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().push().unsubscribe(&context.caller, id.parse()?).await?;
    Ok(Notice::NotificationsOff.on(urls::Account))
}

#[server(prefix = "/_door/fn", endpoint = "test-push")]
pub async fn test_push(id: String) -> Result<Success, Problem> {
    let (context, id) = (PageContext::current()?, id.parse()?);
    context.site.browsers()?;
    let push = context.identity().push();
    let is_sent = push.wait_for_test(id, push.send_test(&context.caller, id).await?).await?;
    Ok(if is_sent { Notice::TestSent } else { Notice::TestQueued }.on(urls::Account))
}

pub(in crate::pages) struct Notifications {
    server_key: String,
    /// Each with whether it is this session's.
    devices: Vec<(Subscription, bool)>,
}

impl Notifications {
    /// `None` for someone whom no agent can ask.
    pub async fn load(context: &PageContext) -> Result<Option<Self>> {
        if !context.may_take_over_logins() {
            return Ok(None);
        }
        let (push, current) = (context.identity().push(), context.caller.person()?.1.id);
        let devices = push.list(&context.caller).await?.into_iter().map(|subscription| {
            let is_current = subscription.session.id == current;
            (subscription, is_current)
        });
        let devices = devices.collect();
        Ok(push.public_key().await?.map(|server_key| Self { server_key, devices }))
    }

    pub fn are_on_here(&self) -> bool {
        self.devices.iter().any(|(_, is_current)| *is_current)
    }

    pub fn panel(self) -> AnyView {
        let is_subscribed = self.are_on_here();
        let Self { server_key, devices } = self;
        let rows: Vec<AnyView> = devices.into_iter().map(row).collect();
        let list = (!rows.is_empty()).then(|| view! { <ul class="rows">{rows}</ul> });
        view! {
            <Panel title=t!("notifications-title")>
                <p class="muted">{t!("notifications-lead")}</p>
                <noscript>
                    <p class="note">{t!("notifications-needs-script")}</p>
                </noscript>
                <PushOptIn
                    endpoint=SubscribeToPush::PATH.to_owned()
                    server_key
                    is_subscribed
                    labels=PushLabels::translated()
                />
                {list}
            </Panel>
        }
        .into_any()
    }
}

fn row((subscription, is_current): (Subscription, bool)) -> AnyView {
    let Subscription { id, session, service, created_at, attempted_at, failure } = subscription;
    let (icon, device) = describe_device(&session);
    let question = t!("notifications-remove-question", device = &device);
    let history = match (attempted_at, failure) {
        (None, _) => t_view!("notifications-added", date = view! { <Date at=created_at /> }),
        (Some(at), None) => t_view!("notifications-last-sent", time = view! { <TimeAgo at /> }),
        (Some(at), Some(cause)) => {
            t_view!("notifications-last-failed", time = view! { <TimeAgo at /> }, cause = cause)
        }
    };
    let badge = is_current
        .then(|| view! { <Badge text=t!("sessions-this-device") severity=Severity::Good /> });
    view! {
        <Row icon title=device badges=|| badge details=move || (service, " · ", history)>
            <Form endpoint=TestPush::PATH>
                <Hidden name="id" value=id />
                <FormButtons submit=t!("notifications-test") tone=Tone::Plain />
            </Form>
            <ConfirmButton
                label=t!("notifications-remove")
                question
                consequence=t!("notifications-remove-consequence")
                endpoint=UnsubscribeFromPush::PATH
                id=id.to_string()
            />
        </Row>
    }
    .into_any()
}
