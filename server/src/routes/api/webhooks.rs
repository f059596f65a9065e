//! The endpoints that manage webhooks.

use http::Method;
use identity::{
    Result,
    access::Scope,
    webhook::{Webhook, WebhookRequest},
};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Access, Call, Empty, Endpoint, Success};

pub fn endpoints() -> Vec<Endpoint> {
    let write = Access::Needs(Scope::SettingsWrite);
    vec![
        Endpoint::new(
            Method::GET,
            "/api/webhooks",
            write,
            "List webhooks, with their latest deliveries",
            list,
        ),
        Endpoint::new(
            Method::POST,
            "/api/webhooks",
            write,
            "Subscribe a URL to audit actions",
            create,
        ),
        Endpoint::new(Method::DELETE, "/api/webhooks/{id}", write, "Remove a webhook", remove),
        Endpoint::new(
            Method::POST,
            "/api/webhooks/{id}/test",
            write,
            "Queue a test delivery",
            send_test,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct WebhookList {
    webhooks: Vec<Webhook>,
}

#[derive(Serialize, JsonSchema)]
struct CreatedWebhook {
    /// What deliveries are signed with. It is shown this once.
    secret: String,
    #[serde(flatten)]
    webhook: Webhook,
}

async fn list(call: Call, _: Empty) -> Result<Success<WebhookList>> {
    Ok(WebhookList { webhooks: call.identity().webhooks().list(&call.caller).await? }.into())
}

async fn create(call: Call, request: WebhookRequest) -> Result<Success<CreatedWebhook>> {
    let (webhook, secret) = call.identity().webhooks().create(&call.caller, request).await?;
    Ok(CreatedWebhook { secret: secret.expose().to_owned(), webhook }.into())
}

async fn remove(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.identity()
        .webhooks()
        .remove(&call.caller, call.parse_path_param("id")?)
        .await
        .map(Success::empty)
}

async fn send_test(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.identity()
        .webhooks()
        .send_test(&call.caller, call.parse_path_param("id")?)
        .await
        .map(Success::empty)
}
