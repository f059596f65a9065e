use std::{fs, ops::Range};

use doorward_identity::{
    BackupError, Caller, Database, Identity, OpenError, Policy, access::Role, clock::SystemClock,
};
use serde_json::json;

use crate::{
    passkeys::enrolled,
    test_env::{PASSWORD, TestEnv},
    tokens::{create_token, token_caller},
};

on_both_engines!(
    everything_moves_to_either_engine,
    what_cannot_be_restored_changes_nothing,
    a_changed_byte_is_refused
);

async fn everything_moves_to_either_engine(env: TestEnv) {
    let (ann, cli) = (env.person("ann", Role::Admin).await, Caller::cli());
    let passkey = enrolled(&ann, 0, true).await;
    let parent = create_token(&env, &ann.caller().await, json!({ "role": "admin" })).await.unwrap();
    let child = create_token(&env, &token_caller(&env, &parent).await, json!({})).await.unwrap();
    // On PostgreSQL this moves the parent's row behind its child's.
    env.grants().save_last_seen().await.unwrap();
    let file = env.key_file().with_file_name("backup");
    let audited = env.count("SELECT COUNT(*) FROM audit").await;
    env.backups().create(&cli, &file).await.unwrap();
    assert!(matches!(env.backups().create(&cli, &file).await, Err(BackupError::Exists)));

    for target in [TestEnv::on_sqlite().await, TestEnv::on_postgres().await] {
        target.backups().restore(&cli, &file, file.parent().unwrap()).await.unwrap();
        assert_eq!(target.count("SELECT COUNT(*) FROM audit").await, audited + 1);
        assert!(
            ann.at(&target).is_signed_in().await
                && token_caller(&target, &child).await.grant().is_some()
        );
        passkey.sign_in(&mut target.browser()).await.unwrap();
        target.browser().sign_in("ann", PASSWORD).await.unwrap();
    }
}

async fn what_cannot_be_restored_changes_nothing(env: TestEnv) {
    let (cli, dir) = (Caller::cli(), tempfile::tempdir().unwrap());
    let [whole, cut, empty] = ["whole", "cut", "empty"].map(|name| dir.path().join(name));
    env.add("ann", Role::Admin).await;
    env.backups().create(&cli, &whole).await.unwrap();
    let bytes = fs::read(&whole).unwrap();
    fs::write(&cut, &bytes[..bytes.len() / 2]).unwrap();
    fs::write(&empty, "").unwrap();
    for damaged in [&cut, &empty] {
        assert!(matches!(
            env.backups().restore(&cli, damaged, dir.path()).await,
            Err(BackupError::Damaged)
        ));
    }
    assert!(matches!(
        env.backups().restore(&cli, &whole, dir.path()).await,
        Err(BackupError::NotEmpty)
    ));

    let from_the_future = "UPDATE _sqlx_migrations SET version = 9999 WHERE version = 2";
    sqlx::query(from_the_future).execute(&mut env.connect().await).await.unwrap();
    let reopened = Identity::open(
        &env.database,
        Policy::new("https://door.test".parse().unwrap()),
        std::sync::Arc::new(SystemClock),
    )
    .await;
    assert!(matches!(reopened, Err(OpenError::Newer(9999))));
    assert_eq!(env.count("SELECT COUNT(*) FROM accounts").await, 1);
}

async fn a_changed_byte_is_refused(env: TestEnv) {
    const APPLICATION_ID: Range<usize> = 68..72;
    let (cli, dir, target) =
        (Caller::cli(), tempfile::tempdir().unwrap(), TestEnv::on_sqlite().await);
    let file = dir.path().join("backup");
    env.add("ann", Role::Admin).await;
    env.backups().create(&cli, &file).await.unwrap();
    let whole = fs::read(&file).unwrap();
    let restore = async |bytes: &[u8]| {
        fs::write(&file, bytes).unwrap();
        target.backups().restore(&cli, &file, dir.path()).await
    };
    let is_refused = async |bytes: &[u8]| matches!(restore(bytes).await, Err(BackupError::Damaged));
    let flipped = |at: usize| {
        let mut bytes = whole.clone();
        bytes[at] ^= 1;
        bytes
    };

    let in_hash = whole.windows(9).position(|bytes| bytes == b"$argon2id").unwrap() + 60;
    let checksum = whole.len() - 32;
    let (header, pages) = (0..100, (100..checksum).step_by(4093));
    for at in header.chain(pages).chain(checksum..whole.len()).chain([in_hash]) {
        assert!(is_refused(&flipped(at)).await, "byte {at}");
    }
    // Neither sign of a checksum can be lost on its own.
    let mut changed = flipped(in_hash);
    assert!(is_refused(&changed[..checksum]).await);
    changed[APPLICATION_ID].fill(0);
    assert!(is_refused(&changed).await);

    restore(&whole).await.unwrap();
    target.browser().sign_in("ann", PASSWORD).await.unwrap();
}

#[tokio::test]
async fn a_file_from_before_checksums_still_loads() {
    let released = concat!(env!("CARGO_MANIFEST_DIR"), "/../end2end/releases/0.1.0/doorward.db");
    let (env, dir) = (TestEnv::on_sqlite().await, tempfile::tempdir().unwrap());
    env.backups().restore(&Caller::cli(), released.as_ref(), dir.path()).await.unwrap();
    assert!(env.accounts().has_administrator().await.unwrap());
}

#[tokio::test]
async fn a_backup_that_was_put_to_use_can_be_copied_and_restored() {
    let (cli, dir) = (Caller::cli(), tempfile::tempdir().unwrap());
    let (env, file) = (TestEnv::on_sqlite().await, dir.path().join("backup"));
    env.backups().create(&cli, &file).await.unwrap();

    let mut in_use = env.clone();
    in_use.database = Database::Sqlite(file.clone());
    let in_use = in_use.other_process().await;
    in_use.add("ann", Role::Admin).await;
    in_use.close().await;

    TestEnv::on_sqlite().await.backups().restore(&cli, &file, dir.path()).await.unwrap();
}
