//! Webhooks, and through their sealed URLs the vault. Nothing here is sent anywhere.

use std::{fs, os::unix::fs::MetadataExt, time::Duration};

use doorward_identity::{
    Caller, ErrorCode, Id, access::Role, clock::DAY, vault::KeySource, webhook::DeliveryStatus,
};
use serde_json::json;

use crate::world::{World, code};

on_both_engines!(
    a_delivery_backs_off_and_gives_up,
    a_lease_keeps_senders_apart_and_outlives_a_crash,
    a_missing_or_wrong_key_is_refused,
    a_rotation_reaches_a_running_process,
    an_interrupted_rotation_loses_nothing,
    a_backup_opens_with_the_key_that_rotations_have_retired,
    a_rotation_overwrites_no_file,
    a_sealed_value_opens_only_in_its_row,
);

const URL: &str = "https://hooks.test/secret-path";

async fn subscribe(world: &World) -> Id {
    world.vault().open(world.key_source()).await.unwrap();
    let request = serde_json::from_value(json!({ "url": URL, "actions": ["account.*"] })).unwrap();
    world.webhooks().create(&Caller::cli(), request).await.unwrap().0.id
}

async fn url_of_a_test(world: &World, webhook: Id) -> doorward_identity::Result<String> {
    world.webhooks().send_test(&Caller::cli(), webhook).await?;
    Ok(world.outbox().claim(&[]).await?.unwrap().url.expose().to_owned())
}

async fn a_delivery_backs_off_and_gives_up(world: World) {
    subscribe(&world).await;
    world.person("joe", Role::Operator).await;
    let mut attempts = 0;
    while let Some(parcel) = world.outbox().claim(&[]).await.unwrap() {
        assert!(parcel.body.contains("account.create"));
        world.outbox().record_attempt(&parcel, Err("HTTP 500".into())).await.unwrap();
        assert!(world.outbox().claim(&[]).await.unwrap().is_none());
        world.wait(DAY).await;
        attempts += 1;
    }
    assert_eq!(attempts, 9);
    assert_eq!(
        world.webhooks().list(&Caller::cli()).await.unwrap()[0].deliveries[0].status,
        DeliveryStatus::Failed
    );
}

async fn a_lease_keeps_senders_apart_and_outlives_a_crash(world: World) {
    let (webhook, replica) = (subscribe(&world).await, world.other_process().await);
    replica.vault().open(world.key_source()).await.unwrap();
    world.webhooks().send_test(&Caller::cli(), webhook).await.unwrap();
    let (first, second) = tokio::join!(world.outbox().claim(&[]), replica.outbox().claim(&[]));
    let only = first.unwrap().xor(second.unwrap()).unwrap();
    world.wait(Duration::from_secs(12)).await;
    assert!(replica.outbox().claim(&[webhook]).await.unwrap().is_none());
    assert_eq!(replica.outbox().claim(&[]).await.unwrap().unwrap().headers[1], only.headers[1]);
}

async fn a_missing_or_wrong_key_is_refused(world: World) {
    subscribe(&world).await;
    fs::remove_file(world.key_file()).unwrap();
    assert!(
        world.vault().open(world.key_source()).await.unwrap_err().to_string().contains("missing")
    );
    assert!(!world.key_file().exists());
    let wrong = KeySource::Given { key: "x".repeat(32).into(), previous: None };
    assert!(world.vault().open(wrong).await.unwrap_err().to_string().contains("wrong"));
}

async fn a_rotation_reaches_a_running_process(world: World) {
    let webhook = subscribe(&world).await;
    let old = KeySource::Given {
        key: fs::read_to_string(world.key_file()).unwrap().into(),
        previous: None,
    };
    assert_eq!(
        world
            .other_process()
            .await
            .vault()
            .rotate_key(&Caller::cli(), world.key_source())
            .await
            .unwrap()
            .values,
        2
    );
    assert_eq!(url_of_a_test(&world, webhook).await.unwrap(), URL);
    assert_eq!(fs::read_to_string(world.key_file()).unwrap().lines().count(), 1);
    assert_eq!(code(world.other_process().await.vault().open(old).await), ErrorCode::Conflict);
}

async fn an_interrupted_rotation_loses_nothing(world: World) {
    let webhook = subscribe(&world).await;
    // The rotation fails at its last write, after the key file has gained the new key.
    let rename =
        async |statement| sqlx::query(statement).execute(&mut world.connect().await).await.unwrap();
    rename("ALTER TABLE audit RENAME TO away").await;
    assert_eq!(
        code(world.vault().rotate_key(&Caller::cli(), world.key_source()).await),
        ErrorCode::Unavailable
    );
    rename("ALTER TABLE away RENAME TO audit").await;
    assert_eq!(fs::read_to_string(world.key_file()).unwrap().lines().count(), 2);

    let restarted = world.other_process().await;
    restarted.vault().open(world.key_source()).await.unwrap();
    assert_eq!(url_of_a_test(&restarted, webhook).await.unwrap(), URL);
    restarted.vault().rotate_key(&Caller::cli(), world.key_source()).await.unwrap();
    assert_eq!(url_of_a_test(&restarted, webhook).await.unwrap(), URL);
}

async fn a_backup_opens_with_the_key_that_rotations_have_retired(world: World) {
    let (webhook, shell, source) = (subscribe(&world).await, Caller::cli(), world.key_source());
    let mut backups = Vec::new();
    for name in ["first", "second"] {
        let (backup, key) =
            (world.key_file().with_file_name(name), fs::read(world.key_file()).unwrap());
        world.backups().create(&shell, &backup).await.unwrap();
        let retired =
            world.vault().rotate_key(&shell, source.clone()).await.unwrap().retired_key.unwrap();
        assert_eq!(fs::read(&retired).unwrap(), key);
        assert_eq!(fs::metadata(&retired).unwrap().mode() & 0o777, 0o600);
        backups.push((backup, retired));
    }
    for (backup, retired) in backups {
        let target = World::on_sqlite().await;
        target.backups().restore(&shell, &backup, backup.parent().unwrap()).await.unwrap();
        assert_eq!(code(target.vault().open(source.clone()).await), ErrorCode::Conflict);
        assert_eq!(target.vault().reinstate_key(&source).await.unwrap(), Some(retired));
        assert_eq!(target.vault().reinstate_key(&source).await.unwrap(), None);
        target.vault().open(source.clone()).await.unwrap();
        assert_eq!(url_of_a_test(&target, webhook).await.unwrap(), URL);
    }
    // The newest key has not been lost on the way.
    world.vault().check_key(&source).await.unwrap();
}

async fn a_rotation_overwrites_no_file(world: World) {
    subscribe(&world).await;
    let (shell, source) = (Caller::cli(), world.key_source());
    let (backup, key) =
        (world.key_file().with_file_name("backup"), fs::read(world.key_file()).unwrap());
    world.backups().create(&shell, &backup).await.unwrap();
    let retired =
        world.vault().rotate_key(&shell, source.clone()).await.unwrap().retired_key.unwrap();

    // The same key is to be retired again, and something else has its name.
    let target = World::on_sqlite().await;
    target.backups().restore(&shell, &backup, backup.parent().unwrap()).await.unwrap();
    fs::write(world.key_file(), &key).unwrap();
    fs::write(&retired, "something else").unwrap();
    assert_eq!(code(target.vault().rotate_key(&shell, source).await), ErrorCode::Conflict);
    assert_eq!(fs::read(&retired).unwrap(), b"something else");
    assert_eq!(fs::read(world.key_file()).unwrap(), key);
}

async fn a_sealed_value_opens_only_in_its_row(world: World) {
    let (first, second) = (subscribe(&world).await, subscribe(&world).await);
    let copy = sqlx::query(
        "UPDATE webhooks SET sealed_url = (SELECT sealed_url FROM webhooks WHERE id = $1)",
    )
    .bind(first);
    copy.execute(&mut world.connect().await).await.unwrap();
    assert_eq!(url_of_a_test(&world, first).await.unwrap(), URL);
    world.webhooks().send_test(&Caller::cli(), second).await.unwrap();
    assert!(world.outbox().claim(&[]).await.unwrap().is_none());
    assert_eq!(
        world
            .count("SELECT COUNT(*) FROM deliveries WHERE outcome LIKE '%cannot be unsealed'")
            .await,
        1
    );
}
