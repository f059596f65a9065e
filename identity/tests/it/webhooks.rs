//! Webhooks, and the vault that seals their URLs. These tests send nothing.

use std::{fs, os::unix::fs::MetadataExt, time::Duration};

use doorward_identity::{
    Caller, ErrorCode, Id, access::Role, clock::DAY, vault::KeySource, webhook::DeliveryStatus,
};
use serde_json::json;

use crate::test_env::{TestEnv, error_code};

on_both_engines!(
    a_delivery_backs_off_and_gives_up,
    a_delivery_is_claimed_by_one_sender_and_retried_after_a_crash,
    a_missing_or_wrong_key_is_refused,
    a_rotation_reaches_a_running_process,
    an_interrupted_rotation_loses_nothing,
    a_backup_opens_with_the_key_that_rotations_have_retired,
    a_rotation_overwrites_no_file,
    a_sealed_value_opens_only_in_its_row,
);

const URL: &str = "https://hooks.test/secret-path";

async fn subscribe(env: &TestEnv) -> Id {
    env.vault().open(env.key_source()).await.unwrap();
    let request = serde_json::from_value(json!({ "url": URL, "actions": ["account.*"] })).unwrap();
    env.webhooks().create(&Caller::cli(), request).await.unwrap().0.id
}

async fn url_of_a_test(env: &TestEnv, webhook: Id) -> doorward_identity::Result<String> {
    env.webhooks().send_test(&Caller::cli(), webhook).await?;
    Ok(env.outbox().claim(&[]).await?.unwrap().url.expose().to_owned())
}

async fn a_delivery_backs_off_and_gives_up(env: TestEnv) {
    subscribe(&env).await;
    env.person("joe", Role::Operator).await;
    let mut attempts = 0;
    while let Some(delivery) = env.outbox().claim(&[]).await.unwrap() {
        assert!(delivery.body.contains("account.create"));
        env.outbox().record_attempt(&delivery, Err("HTTP 500".into())).await.unwrap();
        assert!(env.outbox().claim(&[]).await.unwrap().is_none());
        env.wait(DAY).await;
        attempts += 1;
    }
    assert_eq!(attempts, 9);
    assert_eq!(
        env.webhooks().list(&Caller::cli()).await.unwrap()[0].deliveries[0].status,
        DeliveryStatus::Failed
    );
}

async fn a_delivery_is_claimed_by_one_sender_and_retried_after_a_crash(env: TestEnv) {
    let (webhook, replica) = (subscribe(&env).await, env.other_process().await);
    replica.vault().open(env.key_source()).await.unwrap();
    env.webhooks().send_test(&Caller::cli(), webhook).await.unwrap();
    let (first, second) = tokio::join!(env.outbox().claim(&[]), replica.outbox().claim(&[]));
    let only = first.unwrap().xor(second.unwrap()).unwrap();
    env.wait(Duration::from_secs(12)).await;
    assert!(replica.outbox().claim(&[webhook]).await.unwrap().is_none());
    assert_eq!(replica.outbox().claim(&[]).await.unwrap().unwrap().headers[1], only.headers[1]);
}

async fn a_missing_or_wrong_key_is_refused(env: TestEnv) {
    subscribe(&env).await;
    fs::remove_file(env.key_file()).unwrap();
    assert!(env.vault().open(env.key_source()).await.unwrap_err().to_string().contains("missing"));
    assert!(!env.key_file().exists());
    let wrong = KeySource::Given { key: "x".repeat(32).into(), previous: None };
    assert!(env.vault().open(wrong).await.unwrap_err().to_string().contains("wrong"));
}

async fn a_rotation_reaches_a_running_process(env: TestEnv) {
    let webhook = subscribe(&env).await;
    let old = KeySource::Given {
        key: fs::read_to_string(env.key_file()).unwrap().into(),
        previous: None,
    };
    assert_eq!(
        env.other_process()
            .await
            .vault()
            .rotate_key(&Caller::cli(), env.key_source())
            .await
            .unwrap()
            .values,
        2
    );
    assert_eq!(url_of_a_test(&env, webhook).await.unwrap(), URL);
    assert_eq!(fs::read_to_string(env.key_file()).unwrap().lines().count(), 1);
    assert_eq!(error_code(env.other_process().await.vault().open(old).await), ErrorCode::Conflict);
}

async fn an_interrupted_rotation_loses_nothing(env: TestEnv) {
    let webhook = subscribe(&env).await;
    // The rotation fails at its last write, after the key file has gained the new key.
    let rename =
        async |statement| sqlx::query(statement).execute(&mut env.connect().await).await.unwrap();
    rename("ALTER TABLE audit RENAME TO away").await;
    assert_eq!(
        error_code(env.vault().rotate_key(&Caller::cli(), env.key_source()).await),
        ErrorCode::Unavailable
    );
    rename("ALTER TABLE away RENAME TO audit").await;
    assert_eq!(fs::read_to_string(env.key_file()).unwrap().lines().count(), 2);

    let restarted = env.other_process().await;
    restarted.vault().open(env.key_source()).await.unwrap();
    assert_eq!(url_of_a_test(&restarted, webhook).await.unwrap(), URL);
    restarted.vault().rotate_key(&Caller::cli(), env.key_source()).await.unwrap();
    assert_eq!(url_of_a_test(&restarted, webhook).await.unwrap(), URL);
}

async fn a_backup_opens_with_the_key_that_rotations_have_retired(env: TestEnv) {
    let (webhook, cli, source) = (subscribe(&env).await, Caller::cli(), env.key_source());
    let mut backups = Vec::new();
    for name in ["first", "second"] {
        let (backup, key) =
            (env.key_file().with_file_name(name), fs::read(env.key_file()).unwrap());
        env.backups().create(&cli, &backup).await.unwrap();
        let retired =
            env.vault().rotate_key(&cli, source.clone()).await.unwrap().retired_key.unwrap();
        assert_eq!(fs::read(&retired).unwrap(), key);
        assert_eq!(fs::metadata(&retired).unwrap().mode() & 0o777, 0o600);
        backups.push((backup, retired));
    }
    for (backup, retired) in backups {
        let target = TestEnv::on_sqlite().await;
        target.backups().restore(&cli, &backup, backup.parent().unwrap()).await.unwrap();
        assert_eq!(error_code(target.vault().open(source.clone()).await), ErrorCode::Conflict);
        assert_eq!(target.vault().reinstate_key(&source).await.unwrap(), Some(retired));
        assert_eq!(target.vault().reinstate_key(&source).await.unwrap(), None);
        target.vault().open(source.clone()).await.unwrap();
        assert_eq!(url_of_a_test(&target, webhook).await.unwrap(), URL);
    }
    // The newest key has not been lost on the way.
    env.vault().check_key(&source).await.unwrap();
}

async fn a_rotation_overwrites_no_file(env: TestEnv) {
    subscribe(&env).await;
    let (cli, source) = (Caller::cli(), env.key_source());
    let (backup, key) =
        (env.key_file().with_file_name("backup"), fs::read(env.key_file()).unwrap());
    env.backups().create(&cli, &backup).await.unwrap();
    let retired = env.vault().rotate_key(&cli, source.clone()).await.unwrap().retired_key.unwrap();

    // The same key is to be retired again, and something else has its name.
    let target = TestEnv::on_sqlite().await;
    target.backups().restore(&cli, &backup, backup.parent().unwrap()).await.unwrap();
    fs::write(env.key_file(), &key).unwrap();
    fs::write(&retired, "something else").unwrap();
    assert_eq!(error_code(target.vault().rotate_key(&cli, source).await), ErrorCode::Conflict);
    assert_eq!(fs::read(&retired).unwrap(), b"something else");
    assert_eq!(fs::read(env.key_file()).unwrap(), key);
}

async fn a_sealed_value_opens_only_in_its_row(env: TestEnv) {
    let (first, second) = (subscribe(&env).await, subscribe(&env).await);
    let copy = sqlx::query(
        "UPDATE webhooks SET sealed_url = (SELECT sealed_url FROM webhooks WHERE id = $1)",
    )
    .bind(first);
    copy.execute(&mut env.connect().await).await.unwrap();
    assert_eq!(url_of_a_test(&env, first).await.unwrap(), URL);
    env.webhooks().send_test(&Caller::cli(), second).await.unwrap();
    assert!(env.outbox().claim(&[]).await.unwrap().is_none());
    assert_eq!(
        env.count("SELECT COUNT(*) FROM deliveries WHERE outcome LIKE '%cannot be unsealed'").await,
        1
    );
}
