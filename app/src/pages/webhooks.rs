//! Webhooks, and how their deliveries went.

use i18n::t;
use identity::{
    audit::Action,
    text::parse_choice,
    webhook::{Delivery, DeliveryStatus, Format, Webhook, WebhookRequest},
};
use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;
use urls::Route;

use crate::{
    Problem, Success,
    ui::{
        Badge, CheckboxGroup, ConfirmButton, Dialog, DialogButton, EmptyState, Field, Form,
        FormButtons, Heading, Hidden, Icon, Row, Select, Severity, TimeAgo, Tone,
    },
    web::{Notice, PageContext, PageResult},
};

#[server(prefix = "/_door/fn", endpoint = "create-webhook")]
pub async fn create_webhook(
    name: Option<String>,
    url: String,
    format: String,
    #[server(default)] actions: Vec<String>,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let request = WebhookRequest {
        name,
        url: url.into(),
        actions: Some(actions),
        format: parse_choice(&format)?,
    };
    let (_, secret) = context.identity().webhooks().create(&context.caller, request).await?;
    let advice = t!("webhooks-reveal-advice");
    Ok(Success::redirect(urls::Webhooks.href()).with_secret(
        &t!("webhooks-reveal-title"),
        &advice,
        secret.expose(),
    ))
}

#[server(prefix = "/_door/fn", endpoint = "test-webhook")]
pub async fn test_webhook(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().webhooks().send_test(&context.caller, id.parse()?).await?;
    context.identity().outbox().wait_for_first_attempts(id.parse()?).await?;
    Ok(Notice::TestSent.on(urls::Webhooks))
}

#[server(prefix = "/_door/fn", endpoint = "remove-webhook")]
pub async fn remove_webhook(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().webhooks().remove(&context.caller, id.parse()?).await?;
    Ok(Notice::WebhookRemoved.on(urls::Webhooks))
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let webhooks = context.identity().webhooks().list(&context.caller).await?;
    let content = || {
        let list = if webhooks.is_empty() {
            view! {
                <EmptyState icon=Icon::Bell title=t!("webhooks-empty-title")>
                    {t!("webhooks-empty-text")}
                </EmptyState>
            }
            .into_any()
        } else {
            view! { <ul class="rows">{webhooks.into_iter().map(row).collect_view()}</ul> }
                .into_any()
        };
        view! {
            <Heading title=t!("webhooks-title") lead=t!("webhooks-lead")>
                {new_webhook_button()}
            </Heading>
            {list}
        }
        .into_any()
    };
    context.page(&t!("webhooks-title"), content).await
}

fn format_label(format: Format) -> String {
    match format {
        Format::Json => t!("webhooks-format-json"),
        Format::Plain => t!("webhooks-format-plain"),
        Format::Text => t!("webhooks-format-text"),
    }
}

fn new_webhook_button() -> AnyView {
    const DIALOG: &str = "new-webhook";

    let formats: Vec<_> =
        Format::VARIANTS.iter().map(|format| (format.to_string(), format_label(*format))).collect();
    let actions = Action::VARIANTS
        .iter()
        .filter(|action| **action != Action::WebhookTest)
        .map(|action| (action.to_string(), action.label()));
    let actions: Vec<_> =
        [("*".to_owned(), t!("webhooks-all-actions"))].into_iter().chain(actions).collect();
    view! {
        <DialogButton opens=DIALOG label=t!("webhooks-add") tone=Tone::Primary />
        <Dialog id=DIALOG title=t!("webhooks-add-title")>
            <Form endpoint=CreateWebhook::PATH>
                <Field
                    label=t!("webhooks-url")
                    name="url"
                    kind="url"
                    placeholder="https://ntfy.example.com/door"
                    autofocus=true
                />
                <div class="fields">
                    <Field
                        label=t!("field-name")
                        name="name"
                        optional=true
                        placeholder=t!("field-optional")
                    />
                    <Select label=t!("webhooks-format") name="format" options=formats />
                </div>
                <CheckboxGroup
                    legend=t!("webhooks-actions")
                    name="actions"
                    options=actions
                    checked=&["session.new_device"]
                />
                <FormButtons submit=t!("button-save") cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

fn row(Webhook { id, name, url, format, actions, deliveries, .. }: Webhook) -> AnyView {
    let title = name.map_or(url.clone(), |name| format!("{name} · {url}"));
    let question = t!("webhooks-remove-question", name = &title);
    let label = |action: &String| {
        action
            .parse()
            .map_or(action.replace('*', &t!("webhooks-all-actions-listed")), |action: Action| {
                action.label()
            })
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
                <FormButtons submit=t!("webhooks-send-test") tone=Tone::Plain />
            </Form>
            <ConfirmButton
                label=t!("button-remove")
                question
                consequence=t!("webhooks-remove-consequence")
                endpoint=RemoveWebhook::PATH
                id=id.to_string()
            />
        </Row>
    }
    .into_any()
}

fn delivery(Delivery { action, status, attempts, outcome, created_at, .. }: Delivery) -> AnyView {
    let (text, severity) = match status {
        DeliveryStatus::Delivered => (t!("webhooks-delivered"), Severity::Good),
        DeliveryStatus::Pending if attempts == 0 => (t!("webhooks-queued"), Severity::Neutral),
        DeliveryStatus::Pending => (t!("webhooks-retrying"), Severity::Warn),
        DeliveryStatus::Failed => (t!("webhooks-failed"), Severity::Bad),
    };
    view! {
        <span class="line">
            <Badge text severity />
            " "
            {action}
            " · "
            <TimeAgo at=created_at />
            {outcome.map(|outcome| format!(" · {outcome}"))}
        </span>
    }
    .into_any()
}
