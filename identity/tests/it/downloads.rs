//! Downloads at rest: their bytes, their quota, their keys, and who reaches them.

use doorward_identity::{
    Caller, ErrorCode, Id, Result, Secret,
    access::{Operation, Role},
    profile::{DownloadError, DownloadKeys, Lease, NewDownload},
};
use serde_json::{Value, from_value, json};

use crate::test_env::{TestEnv, error_code};

on_both_engines!(
    any_range_reads_back_after_a_rotation_and_nothing_is_stored_in_the_clear,
    a_file_past_a_limit_is_refused_and_a_cut_one_leaves_nothing_to_see,
    end_to_end_encryption_covers_downloads_for_as_long_as_it_is_on,
    downloads_follow_their_profiles_audience_lock_and_deletion,
);

const KEY: &str = "a key of thirty-two characters or more";
const NO_KEYS: DownloadKeys = DownloadKeys { encrypt_key: None, lease: None };

async fn create_and_start(env: &TestEnv, new: Value) -> Lease {
    env.vault().open(env.key_source()).await.unwrap();
    let profile = env.profiles().create(&Caller::cli(), from_value(new).unwrap()).await.unwrap();
    start(env, &profile.id, None).await
}

async fn start(env: &TestEnv, id: &str, key: Option<&Secret>) -> Lease {
    let (cli, operation) = (&Caller::cli(), Operation::StartBrowser);
    let profile = env.profiles().get(cli, operation, id).await.unwrap();
    env.leases().acquire(cli, operation, &profile, key, "node").await.unwrap()
}

async fn stop(env: &TestEnv) {
    env.leases().release_stale(None).await.unwrap();
}

async fn update(env: &TestEnv, fields: Value) {
    env.profiles().update(&Caller::cli(), "shop", from_value(fields).unwrap()).await.unwrap();
}

async fn save(env: &TestEnv, lease: &Lease, size: u64, content: &[u8]) -> Result<Id> {
    let new = NewDownload::new(Id::random(), "my invoice.pdf", "https://shop.test/invoice?id=1");
    env.downloads().save(lease, &new, size, content).await.map(|download| download.id)
}

async fn read(env: &TestEnv, id: Id, keys: DownloadKeys<'_>) -> Result<Vec<u8>> {
    env.downloads().open(&Caller::cli(), "shop", id, keys).await?.read(env, 0, 100).await
}

async fn any_range_reads_back_after_a_rotation_and_nothing_is_stored_in_the_clear(env: TestEnv) {
    let (cli, lease) = (&Caller::cli(), create_and_start(&env, json!({ "id": "shop" })).await);
    let content = String::from_iter((0..20_000).map(|line| format!("invoice {line:06}\n")));
    let (content, size) = (content.as_bytes(), content.len() as u64);
    let id = save(&env, &lease, size, content).await.unwrap();
    env.vault().rotate_key(cli, env.key_source()).await.unwrap();

    let mut file = env.downloads().open(cli, "shop", id, NO_KEYS).await.unwrap();
    assert_eq!((&*file.download.name, file.download.size), ("my invoice.pdf", size));
    for (offset, max) in [(0, size), (262_143, 2), (262_144, 999_999), (size, 1), (5, 0)] {
        let expected = &content[offset as usize..size.min(offset + max) as usize];
        assert_eq!(file.read(&env, offset, max).await.unwrap(), expected);
    }
    assert_eq!(error_code(file.read(&env, u64::MAX, 1).await), ErrorCode::Invalid);

    let all =
        "SELECT ciphertext FROM download_chunks UNION ALL SELECT sealed_header FROM downloads";
    let blobs: Vec<Vec<u8>> =
        sqlx::query_scalar(all).fetch_all(&mut env.connect().await).await.unwrap();
    assert_eq!(blobs.len(), 3);
    assert!(!blobs.concat().windows(7).any(|bytes| bytes == b"invoice"));
    assert_eq!(env.count("SELECT COUNT(*) FROM audit WHERE details LIKE '%invoice%'").await, 0);

    env.execute("UPDATE download_chunks SET number = number + 1 WHERE number = 1").await;
    env.execute("UPDATE download_chunks SET number = 1 WHERE number = 0").await;
    let mut file = env.downloads().open(cli, "shop", id, NO_KEYS).await.unwrap();
    assert_eq!(error_code(file.read(&env, 262_144, 1).await), ErrorCode::Internal);
}

async fn a_file_past_a_limit_is_refused_and_a_cut_one_leaves_nothing_to_see(env: TestEnv) {
    let (cli, lease) = (&Caller::cli(), create_and_start(&env, json!({ "id": "shop" })).await);
    let refusal = async |size| save(&env, &lease, size, b"abc").await.unwrap_err();
    assert!(matches!(refusal((50 << 20) + 1).await.kind(), Some(DownloadError::TooLarge { .. })));
    assert!(matches!(refusal(4).await.kind(), Some(DownloadError::Interrupted)));
    assert!(env.downloads().list(cli, "shop", NO_KEYS).await.unwrap().is_empty());

    let large = save(&env, &lease, 0, b"").await.unwrap();
    assert_eq!(env.count("SELECT COUNT(*) FROM downloads").await, 1, "the cut one is gone");
    env.execute(&format!("UPDATE downloads SET size = {}", (200 << 20) - 2)).await;
    assert!(matches!(refusal(3).await.kind(), Some(DownloadError::NoSpace { .. })));
    env.downloads().delete(cli, "shop", large).await.unwrap();

    for _ in 0..200 {
        save(&env, &lease, 0, b"").await.unwrap();
    }
    assert!(matches!(refusal(0).await.kind(), Some(DownloadError::TooMany { .. })));
    let other = create_and_start(&env, json!({ "id": "bank" })).await;
    save(&env, &other, 3, b"abc").await.unwrap();
    stop(&env).await;
    assert_eq!(error_code(save(&env, &other, 3, b"abc").await), ErrorCode::Conflict);
}

async fn end_to_end_encryption_covers_downloads_for_as_long_as_it_is_on(env: TestEnv) {
    let lease = create_and_start(&env, json!({ "id": "shop" })).await;
    let before = save(&env, &lease, 6, b"before").await.unwrap();
    stop(&env).await;
    update(&env, json!({ "e2eEncryptionEnabled": true, "encryptKey": KEY })).await;
    let (key, wrong) = (Secret::from(KEY), Secret::from(format!("{KEY}!")));
    let lease = start(&env, "shop", Some(&key)).await;
    let during = save(&env, &lease, 6, b"during").await.unwrap();

    let keys = |encrypt_key| DownloadKeys { encrypt_key, lease: Some(&lease) };
    assert_eq!(read(&env, before, keys(None)).await.unwrap(), b"before");
    assert_eq!(
        error_code(read(&env, before, keys(Some(&wrong))).await),
        ErrorCode::WrongEncryptKey
    );
    stop(&env).await;
    assert_eq!(error_code(read(&env, during, keys(None)).await), ErrorCode::EncryptKeyRequired);
    assert_eq!(read(&env, during, keys(Some(&key))).await.unwrap(), b"during");

    // Whoever has the database and the vault's key still cannot read them.
    env.execute("UPDATE profiles SET is_e2e = 0").await;
    for id in [before, during] {
        assert_eq!(error_code(read(&env, id, NO_KEYS).await), ErrorCode::EncryptKeyRequired);
    }
    env.execute("UPDATE profiles SET is_e2e = 1").await;
    update(&env, json!({ "e2eEncryptionEnabled": false, "encryptKey": KEY })).await;
    assert_eq!(read(&env, during, NO_KEYS).await.unwrap(), b"during");
}

async fn downloads_follow_their_profiles_audience_lock_and_deletion(env: TestEnv) {
    let (cli, eve) = (&Caller::cli(), &env.person("eve", Role::Operator).await.caller().await);
    let lease = create_and_start(&env, json!({ "id": "shop", "groups": ["finance"] })).await;
    let id = save(&env, &lease, 3, b"abc").await.unwrap();
    let refusals = async |caller, profile| {
        let downloads = env.downloads();
        [
            error_code(downloads.open(caller, profile, id, NO_KEYS).await),
            error_code(downloads.delete(caller, profile, id).await),
        ]
    };
    assert_eq!(refusals(eve, "shop").await, [ErrorCode::Forbidden; 2]);
    assert_eq!(error_code(env.downloads().list(eve, "shop", NO_KEYS).await), ErrorCode::Forbidden);
    create_and_start(&env, json!({ "id": "open" })).await;
    assert_eq!(refusals(eve, "open").await, [ErrorCode::NotFound; 2]);

    update(&env, json!({ "lockStatus": "locked" })).await;
    assert_eq!(refusals(cli, "shop").await, [ErrorCode::ProfileLocked; 2]);

    env.profiles().delete(cli, "shop").await.unwrap();
    create_and_start(&env, json!({ "id": "shop" })).await;
    assert_eq!(refusals(cli, "shop").await, [ErrorCode::NotFound; 2]);

    let bin = async || env.profile_bin().list(cli).await.unwrap()[0].id;
    let as_copy = from_value(json!({ "profileId": "copy" })).unwrap();
    env.profile_bin().restore(cli, bin().await, as_copy).await.unwrap();
    let unlock = from_value(json!({ "lockStatus": "unlocked" })).unwrap();
    env.profiles().update(cli, "copy", unlock).await.unwrap();
    let mut file = env.downloads().open(cli, "copy", id, NO_KEYS).await.unwrap();
    assert_eq!(file.read(&env, 0, 9).await.unwrap(), b"abc");

    env.profiles().delete(cli, "copy").await.unwrap();
    env.profile_bin().purge(cli, bin().await).await.unwrap();
    assert_eq!(env.count("SELECT COUNT(*) FROM download_chunks").await, 0);
}
