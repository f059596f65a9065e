//! Who is told of a hand-off, by push message or by webhook. These tests send nothing.

use std::time::Duration;

use doorward_identity::{
    Caller, ErrorCode, Id, Result, Secret,
    access::{Operation, Role},
    account::{AccountUpdate, Status},
    clock::DAY,
    profile::{HandOffRecord, Lease},
    push::{PushOutcome, PushRequest},
};
use serde_json::{Value, from_value, json};

use crate::{
    test_env::{Browser, ORIGIN, PASSWORD, TestEnv, error_code},
    tokens::{create_token, token_caller},
};

on_both_engines!(
    only_those_who_may_take_over_are_told,
    access_is_checked_again_as_a_message_is_sent,
    a_message_is_retried_until_its_login_ends,
    a_message_is_claimed_by_one_sender_and_retried_after_a_crash,
    subscriptions_and_messages_have_budgets,
    subscriptions_survive_a_rotation_and_a_backup,
    a_webhook_links_to_the_take_over_page_and_nowhere_else,
);

const SERVICE: &str = "https://push.test/";
const P256DH: &str =
    "BCVxsr7N_eNgVRqvHtD0zTZsEc6-VV-JvLexhqUzORcxaOzi6-AYWXvTBHm4bjyPjs7Vd8pZGH6SRpkNtoIAiw4";
const AUTH: &str = "BTBZMqHH6r4Tts7J_aSIgg";

fn subscription(endpoint: &str, p256dh: &str, auth: &str) -> Secret {
    let keys = json!({ "p256dh": p256dh, "auth": auth });
    json!({ "endpoint": endpoint, "expirationTime": null, "keys": keys }).to_string().into()
}

/// `device` ends up as the endpoint's path.
pub async fn subscribe(env: &TestEnv, caller: &Caller, device: &str) -> Result<Id> {
    env.push().subscribe(caller, &subscription(&format!("{SERVICE}{device}"), P256DH, AUTH)).await
}

async fn subscriber(env: &TestEnv, name: &str, role: Role) -> Browser {
    let browser = env.person(name, role).await;
    subscribe(env, &browser.caller().await, name).await.unwrap();
    browser
}

/// An agent whose profile is running.
struct Agent {
    env: TestEnv,
    caller: Caller,
    lease: Lease,
}

impl Agent {
    async fn start(env: &TestEnv, name: &str, mut profile: Value) -> Self {
        env.vault().open(env.key_source()).await.unwrap();
        env.push().ensure_key().await.unwrap();
        let owner = env.person(name, Role::Admin).await.caller().await;
        let token = create_token(env, &owner, json!({ "role": "admin" })).await.unwrap();
        let caller = token_caller(env, &token).await;
        profile["id"] = name.into();
        let profile = env.profiles().create(&caller, from_value(profile).unwrap()).await.unwrap();
        let lease = env.leases().acquire(&caller, Operation::StartBrowser, &profile, None, "node");
        Self { lease: lease.await.unwrap(), env: env.clone(), caller }
    }

    /// Also returns whether anyone was notified.
    async fn ask(&self) -> (HandOffRecord, bool) {
        self.env.leases().renew(&self.lease).await.unwrap();
        let record = HandOffRecord {
            id: Id::random(),
            profile: self.lease.profile.clone(),
            status: remote::Status::Pending,
            asked_by: "bot.test".into(),
            site: "https://shop.test".into(),
            domains: Vec::new(),
            reason: Some("Go to <https://evil.test|here> or [here](//evil.test)".into()),
            expires_at: self.env.now() + Duration::from_mins(10),
            completed_at: None,
            node: "node".into(),
            proxy: None,
            blocked_hosts: Vec::new(),
            reported_hosts: 0,
            is_declined: false,
        };
        let notified = self.env.hand_offs().create(&self.caller, &self.lease, &record, 100).await;
        (record, notified.unwrap())
    }

    async fn wait(&self, seconds: u64) {
        self.env.wait(Duration::from_secs(seconds)).await;
        self.env.leases().renew(&self.lease).await.unwrap();
    }
}

/// Takes every message that is due, and returns the devices that they were for.
async fn told(env: &TestEnv) -> Vec<String> {
    let mut devices = Vec::new();
    while let Some(request) = env.push().claim(&[]).await.unwrap() {
        devices.push(request.url.expose().replace(SERVICE, ""));
        env.push().record_attempt(&request, PushOutcome::Accepted).await.unwrap();
    }
    devices.sort();
    devices
}

fn header<'a>(request: &'a PushRequest, name: &str) -> &'a str {
    &request.headers.iter().find(|(found, _)| *found == name).unwrap().1
}

async fn update(env: &TestEnv, person: &Browser, update: AccountUpdate) {
    env.accounts().update(&Caller::cli(), person.id().await, update).await.unwrap();
}

async fn only_those_who_may_take_over_are_told(env: TestEnv) {
    let agent = Agent::start(&env, "bank", json!({ "groups": ["finance"] })).await;
    subscriber(&env, "idle", Role::Admin).await;
    env.wait(30 * DAY).await;
    subscriber(&env, "outsider", Role::Operator).await;
    let demoted = subscriber(&env, "demoted", Role::Operator).await;
    let change = json!({ "role": "viewer", "groups": ["finance"] });
    update(&env, &demoted, from_value(change).unwrap()).await;
    assert!(!agent.ask().await.1);

    let joe = subscriber(&env, "joe", Role::Operator).await;
    update(&env, &joe, from_value(json!({ "groups": ["finance"] })).unwrap()).await;
    subscriber(&env, "ann", Role::Admin).await;
    assert!(agent.ask().await.1);
    assert_eq!(told(&env).await, ["ann", "joe"]);
}

async fn access_is_checked_again_as_a_message_is_sent(env: TestEnv) {
    let agent = Agent::start(&env, "shop", json!({})).await;
    let mut people = Vec::new();
    for name in ["demoted", "disabled", "signed-out", "unlisted", "kept"] {
        people.push(subscriber(&env, name, Role::Operator).await);
    }
    agent.ask().await;
    update(&env, &people[0], from_value(json!({ "role": "viewer" })).unwrap()).await;
    update(&env, &people[1], AccountUpdate::status(Status::Disabled)).await;
    env.sessions().sign_out(&people[2].caller().await).await.unwrap();
    let listed = json!({ "users": ["demoted", "disabled", "signed-out", "kept"] });
    env.profiles().update(&Caller::cli(), "shop", from_value(listed).unwrap()).await.unwrap();
    assert_eq!(told(&env).await, ["kept"]);

    let (login, _) = agent.ask().await;
    env.hand_offs().end(&agent.caller, &login, remote::Status::Canceled).await.unwrap();
    assert_eq!(told(&env).await, [""; 0]);
    assert_eq!(env.count("SELECT COUNT(*) FROM push_messages").await, 0);
}

async fn a_message_is_retried_until_its_login_ends(env: TestEnv) {
    let agent = Agent::start(&env, "shop", json!({})).await;
    let joe = subscriber(&env, "joe", Role::Operator).await;
    agent.ask().await;
    let mut ttls = Vec::new();
    for (retry_after, pause) in [(None, 2), (None, 10), (Some(500), 500), (None, 60), (None, 60)] {
        let request = env.push().claim(&[]).await.unwrap().unwrap();
        ttls.push(header(&request, "ttl").to_owned());
        let retry_after = retry_after.map(Duration::from_secs);
        let failed = PushOutcome::Failed { cause: "HTTP 503".into(), retry_after };
        env.push().record_attempt(&request, failed).await.unwrap();
        agent.wait(pause - 1).await;
        assert!(env.push().claim(&[]).await.unwrap().is_none());
        agent.wait(1).await;
    }
    assert_eq!(ttls, ["600", "598", "588", "88", "28"]);
    assert_eq!(told(&env).await, [""; 0]);
    let listed = env.push().list(&joe.caller().await).await.unwrap();
    assert_eq!(listed[0].failure.as_deref(), Some("HTTP 503"));
}

async fn a_message_is_claimed_by_one_sender_and_retried_after_a_crash(env: TestEnv) {
    let (agent, replica) = (Agent::start(&env, "shop", json!({})).await, env.other_process().await);
    replica.vault().open(env.key_source()).await.unwrap();
    replica.push().ensure_key().await.unwrap();
    assert_eq!(env.count("SELECT COUNT(*) FROM push_keys").await, 1);
    subscriber(&env, "joe", Role::Operator).await;
    agent.ask().await;
    let (first, second) = tokio::join!(env.push().claim(&[]), replica.push().claim(&[]));
    let only = first.unwrap().xor(second.unwrap()).unwrap();
    agent.wait(12).await;
    assert!(replica.push().claim(&[only.subscription()]).await.unwrap().is_none());
    assert_eq!(told(&replica).await, ["joe"]);
}

async fn subscriptions_and_messages_have_budgets(env: TestEnv) {
    let looping = Agent::start(&env, "shop", json!({})).await;
    let ann = subscriber(&env, "ann", Role::Admin).await;
    for round in 1..=31 {
        assert_eq!(looping.ask().await.1, round <= 30, "{round}");
    }
    assert!(Agent::start(&env, "bank", json!({})).await.ask().await.1);

    let caller = ann.caller().await;
    let id = subscribe(&env, &caller, "replaces-the-first").await.unwrap();
    for _ in 0..20 {
        env.push().send_test(&caller, id).await.unwrap();
    }
    assert_eq!(error_code(env.push().send_test(&caller, id).await), ErrorCode::TooManyRequests);

    let mut latest = env.browser();
    for device in 2..=11 {
        latest = env.browser();
        latest.sign_in("ann", PASSWORD).await.unwrap();
        let outcome = subscribe(&env, &latest.caller().await, &device.to_string()).await;
        assert_eq!(
            outcome.err().map(|error| error.code),
            (device > 10).then_some(ErrorCode::Conflict)
        );
    }
    // A browser that has a new session, but its old endpoint, is still one device.
    subscribe(&env, &latest.caller().await, "2").await.unwrap();
    assert_eq!(env.push().list(&caller).await.unwrap().len(), 10);
}

async fn subscriptions_survive_a_rotation_and_a_backup(env: TestEnv) {
    let (cli, file) = (&Caller::cli(), env.key_file().with_file_name("backup"));
    Agent::start(&env, "shop", json!({})).await;
    let joe = subscriber(&env, "joe", Role::Operator).await;
    let public_key = env.push().public_key().await.unwrap().unwrap();
    assert_eq!(env.vault().rotate_key(cli, env.key_source()).await.unwrap().values, 2);
    env.backups().create(cli, &file).await.unwrap();

    let restored = TestEnv::on_sqlite().await;
    restored.backups().restore(cli, &file, file.parent().unwrap()).await.unwrap();
    restored.vault().open(env.key_source()).await.unwrap();
    let caller = joe.at(&restored).caller().await;
    let id = restored.push().list(&caller).await.unwrap()[0].id;
    restored.push().send_test(&caller, id).await.unwrap();
    let request = restored.push().claim(&[]).await.unwrap().unwrap();
    assert_eq!(request.url.expose(), format!("{SERVICE}joe"));
    assert!(header(&request, "authorization").ends_with(&format!(", k={public_key}")));
}

async fn a_webhook_links_to_the_take_over_page_and_nowhere_else(env: TestEnv) {
    let agent = Agent::start(&env, "shop", json!({})).await;
    let add_webhook = async |format: &str, actions: &str| {
        let url = format!("https://hooks.test/{format}");
        let request = json!({ "url": url, "format": format, "actions": [actions] });
        env.webhooks().create(&Caller::cli(), from_value(request).unwrap()).await.unwrap();
    };
    add_webhook("json", "token.*").await;
    assert!(!agent.ask().await.1);
    for format in ["json", "plain", "text"] {
        add_webhook(format, "login.*").await;
    }
    let (login, notified) = agent.ask().await;
    assert!(notified);
    env.hand_offs().end(&agent.caller, &login, remote::Status::Canceled).await.unwrap();

    let (page, mut seen) = (format!("{ORIGIN}/_door/login/{}", login.id), 0);
    while let Some(delivery) = env.outbox().claim(&[]).await.unwrap() {
        seen += 1;
        let (body, is_start) = (&delivery.body, delivery.body.contains("login.start"));
        let format = delivery.url.expose().rsplit('/').next().unwrap();
        let click = delivery.headers.iter().find(|(name, _)| *name == "click");
        assert_eq!(click.map(|(_, url)| url), (is_start && format == "plain").then_some(&page));
        assert_eq!(body.contains(&page), is_start, "{body}");
        if format == "json" {
            let details = &body.parse::<Value>().unwrap()["data"]["details"];
            assert_eq!(details["name"], "https://shop.test");
            assert_eq!(details["takeOverAt"] == page, is_start);
            continue;
        }
        assert!(body.contains("shop[.]test"), "{body}");
        assert_eq!(body.contains("bot[.]test asks: “Go to "), is_start, "{body}");
        for link in ["://", ".test", "]("] {
            assert!(!body.replace(&page, "").contains(link), "{body}");
        }
    }
    assert_eq!(seen, 6);
}

#[tokio::test]
async fn a_subscription_is_checked_and_is_its_owners_alone() {
    let env = TestEnv::on_sqlite().await;
    env.vault().open(env.key_source()).await.unwrap();
    let joe = subscriber(&env, "joe", Role::Operator).await.caller().await;
    let at = |endpoint: &str| subscription(endpoint, P256DH, AUTH);
    for (json, cause) in [
        ("{}".into(), "must be JSON"),
        (at(&format!("{SERVICE}{}", "a".repeat(4096))), "at most 4096 bytes"),
        (at("wss://push.test/"), "must be an https:// URL"),
        (at("https://name:word@push.test/"), "without a name or password"),
        (at("http://push.test/"), "needs https://"),
        (at("https://127.0.0.1/"), "may not reach"),
        (at("https://push.localhost/"), "may not reach"),
        (subscription(SERVICE, &P256DH.replace("Aiw4", "Aiw0"), AUTH), "P-256"),
        (subscription(SERVICE, P256DH, "AAAA"), "16 bytes"),
    ] {
        let error = env.push().subscribe(&joe, &json).await.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }

    let id = env.push().list(&joe).await.unwrap()[0].id;
    let ann = env.person("ann", Role::Admin).await.caller().await;
    assert!(env.push().list(&ann).await.unwrap().is_empty());
    assert_eq!(error_code(env.push().send_test(&ann, id).await), ErrorCode::NotFound);
    assert_eq!(error_code(env.push().unsubscribe(&ann, id).await), ErrorCode::NotFound);
    env.push().unsubscribe(&joe, id).await.unwrap();
    assert!(env.push().list(&joe).await.unwrap().is_empty());
}
