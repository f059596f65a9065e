//! Webhooks, and how their deliveries went.

use identity::{
    audit::Action,
    text::parse_choice,
    webhook::{Delivery, DeliveryStatus, Webhook, WebhookRequest},
};
use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;

use crate::{
    Done, Problem,
    ui::{
        Ago, Badge, Buttons, Checks, Confirm, Dialog, Empty, Field, Form, Heading, Hidden, Icon,
        Opener, Row, Select, Tone,
    },
    web::{Notice, Page, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "create-webhook")]
pub async fn create_webhook(
    name: Option<String>,
    url: String,
    format: String,
    #[server(default)] actions: Vec<String>,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let request = WebhookRequest {
        name,
        url: url.into(),
        actions: Some(actions),
        format: parse_choice(&format)?,
    };
    let (_, secret) = visit.identity().webhooks().create(&visit.caller, request).await?;
    let advice =
        "Your receiver can check each delivery's signature with this. It is shown only this once.";
    Ok(Done::go_to("/_door/webhooks").revealing("Signing secret", advice, secret.expose()))
}

#[server(prefix = "/_door/fn", endpoint = "test-webhook")]
pub async fn test_webhook(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().webhooks().send_test(&visit.caller, id.parse()?).await?;
    visit.identity().outbox().wait_for_first_attempts(id.parse()?).await?;
    Ok(Notice::TestSent.on("/webhooks"))
}

#[server(prefix = "/_door/fn", endpoint = "remove-webhook")]
pub async fn remove_webhook(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().webhooks().remove(&visit.caller, id.parse()?).await?;
    Ok(Notice::WebhookRemoved.on("/webhooks"))
}

pub(super) async fn page(visit: Visit) -> Page {
    let webhooks = visit.identity().webhooks().list(&visit.caller).await?;
    let content = || {
        let list = if webhooks.is_empty() {
            view! {
                <Empty icon=Icon::Bell title="No webhooks yet">
                    "Hear of a sign-in from a new device in ntfy, Slack or a service of your own."
                </Empty>
            }
            .into_any()
        } else {
            view! { <ul class="rows">{webhooks.into_iter().map(row).collect_view()}</ul> }
                .into_any()
        };
        view! {
            <Heading title="Webhooks" lead="Send audit actions to another service as they happen.">
                {new_webhook()}
            </Heading>
            {list}
        }
        .into_any()
    };
    visit.page("Webhooks", content).await
}

fn new_webhook() -> AnyView {
    const DIALOG: &str = "new-webhook";
    let owned = |(value, label): (&str, &str)| (value.to_owned(), label.to_owned());
    let formats: Vec<_> = [
        ("json", "JSON (Standard Webhooks)"),
        ("plain", "Plain text (ntfy)"),
        ("text", "Text field (Slack-style)"),
    ]
    .map(owned)
    .into();
    let actions = Action::VARIANTS
        .iter()
        .filter(|action| **action != Action::WebhookTest)
        .map(|action| (action.to_string(), action.label()));
    let actions: Vec<_> = [owned(("*", "Everything"))].into_iter().chain(actions).collect();
    view! {
        <Opener opens=DIALOG label="Add webhook" tone=Tone::Primary />
        <Dialog id=DIALOG title="Add a webhook">
            <Form endpoint=CreateWebhook::PATH>
                <Field
                    label="URL"
                    name="url"
                    kind="url"
                    placeholder="https://ntfy.example.com/door"
                    autofocus=true
                />
                <div class="fields">
                    <Field label="Name" name="name" optional=true placeholder="Optional" />
                    <Select label="Format" name="format" options=formats />
                </div>
                <Checks
                    legend="Send"
                    name="actions"
                    options=actions
                    checked=&["session.new_device"]
                />
                <Buttons submit="Save" cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

fn row(Webhook { id, name, url, format, actions, deliveries, .. }: Webhook) -> AnyView {
    let title = name.map_or(url.clone(), |name| format!("{name} · {url}"));
    let question = format!("Remove {title}?");
    let label = |action: &String| {
        action.parse().map_or(action.replace('*', "everything"), |action: Action| action.label())
    };
    let actions: Vec<String> = actions.iter().map(label).collect();
    let details = move || {
        view! {
            {actions.join(", ")}
            {deliveries.into_iter().map(delivery).collect_view()}
        }
    };
    view! {
        <Row
            icon=Icon::Bell
            title
            badges=move || view! { <Badge text=format.to_string() /> }
            details
        >
            <Form endpoint=TestWebhook::PATH>
                <Hidden name="id" value=id />
                <Buttons submit="Send test" tone=Tone::Plain />
            </Form>
            <Confirm
                label="Remove"
                question
                consequence="What is still queued for it is not sent."
                endpoint=RemoveWebhook::PATH
                id=id.to_string()
            />
        </Row>
    }
    .into_any()
}

fn delivery(Delivery { action, status, attempts, outcome, created_at, .. }: Delivery) -> AnyView {
    let (text, mood) = match status {
        DeliveryStatus::Delivered => ("Delivered", "good"),
        DeliveryStatus::Pending if attempts == 0 => ("Queued", "neutral"),
        DeliveryStatus::Pending => ("Retrying", "warn"),
        DeliveryStatus::Failed => ("Failed", "bad"),
    };
    view! {
        <span class="line">
            <Badge text mood />
            " "
            {action}
            " · "
            <Ago at=created_at />
            {outcome.map(|outcome| format!(" · {outcome}"))}
        </span>
    }
    .into_any()
}
