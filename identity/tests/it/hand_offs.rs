//! The stored record of a hand-off: more time, blocked hosts, and declining.

use std::time::Duration;

use doorward_identity::{
    Caller, Id,
    access::Operation,
    profile::{HandOffRecord, Lease},
};
use remote::Status;
use serde_json::{from_value, json};

use crate::test_env::TestEnv;

on_both_engines!(only_a_pending_hand_off_gets_more_time, what_happened_outlives_a_hand_off);

const TTL: Duration = Duration::from_secs(4);

async fn pending(env: &TestEnv) -> (Lease, HandOffRecord) {
    let cli = &Caller::cli();
    env.vault().open(env.key_source()).await.unwrap();
    let new = json!({ "id": "shop", "proxy": "socks5://joe:hunter2@proxy.test:1080" });
    env.profiles().create(cli, from_value(new).unwrap()).await.unwrap();
    let profile = env.profiles().get(cli, Operation::StartBrowser, "shop").await.unwrap();
    let lease =
        env.leases().acquire(cli, Operation::StartBrowser, &profile, None, "node").await.unwrap();
    let record = HandOffRecord {
        id: Id::random(),
        profile: "shop".into(),
        status: Status::Pending,
        asked_by: "agent".into(),
        site: "https://shop.test".into(),
        domains: vec!["shop.test".into()],
        reason: None,
        expires_at: env.now() + TTL,
        completed_at: None,
        node: "node".into(),
        proxy: None,
        blocked_hosts: Vec::new(),
        reported_hosts: 0,
        is_declined: false,
    };
    env.hand_offs().create(cli, &lease, &record, 1).await.unwrap();
    (lease, record)
}

async fn only_a_pending_hand_off_gets_more_time(env: TestEnv) {
    let (_lease, record) = pending(&env).await;
    let extend = async |by: Duration| {
        let later = HandOffRecord { expires_at: record.expires_at + by, ..record.clone() };
        env.hand_offs().extend(&Caller::system(), &later).await.unwrap()
    };
    let status = async || env.hand_offs().get(record.id).await.unwrap().status;
    assert!(extend(TTL).await);
    assert!(!extend(TTL / 2).await, "the expiry never moves back");
    env.advance_clock_without_polling(TTL);
    assert_eq!(status().await, Status::Pending);
    env.advance_clock_without_polling(TTL);
    assert!(!extend(2 * TTL).await);
    assert_eq!(status().await, Status::Expired);
}

async fn what_happened_outlives_a_hand_off(env: TestEnv) {
    let (_lease, HandOffRecord { id, .. }) = pending(&env).await;
    let stored = async || env.hand_offs().get(id).await.unwrap();
    assert_eq!(stored().await.proxy.as_deref(), Some("socks5://proxy.test:1080"));

    env.hand_offs().save_blocked_hosts(id, &["a.test".into()]).await.unwrap();
    env.hand_offs().mark_hosts_reported(&stored().await).await.unwrap();
    let mut last = stored().await;
    assert_eq!(last.reported_hosts, 1);

    last.blocked_hosts.push("b.test".into());
    last.is_declined = true;
    env.hand_offs().end(&Caller::system(), &last, Status::Canceled).await.unwrap();
    env.hand_offs().save_blocked_hosts(id, &[]).await.unwrap();
    let ended = stored().await;
    assert_eq!(ended.blocked_hosts, ["a.test", "b.test"]);
    assert_eq!((ended.status, ended.is_declined), (Status::Canceled, true));
}
