//! Deleted profiles: out of reach, their ids free, restored whole, and purged after a week.

use std::time::Duration;

use doorward_identity::{
    Caller, ErrorCode, Secret,
    access::{Operation, Role},
    audit::Action,
    clock::DAY,
    profile::{DeletedProfile, DroppedStorage, Lease, LeaseStatus},
};
use serde_json::{Value, from_value, json, to_value};

use crate::{
    test_env::{TestEnv, error_code},
    tokens::{create_token, token_caller},
};

on_both_engines!(
    a_deleted_profile_is_restored_whole_after_a_key_rotation,
    a_deleted_profile_is_out_of_every_agents_reach,
    its_id_is_free_and_it_can_come_back_under_another,
    it_is_purged_when_asked_or_after_a_week,
    a_full_bin_loses_its_oldest,
    a_damaged_profile_can_be_deleted,
);

const KEY: &str = "the key that only the caller knows";

async fn create(env: &TestEnv, profile: Value) {
    env.vault().open(env.key_source()).await.unwrap();
    env.profiles().create(&Caller::cli(), from_value(profile).unwrap()).await.unwrap();
}

async fn lease(env: &TestEnv, id: &str) -> Lease {
    let (cli, start) = (&Caller::cli(), Operation::StartBrowser);
    let profile = env.profiles().get(cli, start, id).await.unwrap();
    let key = profile.e2e_encryption_enabled.then(|| Secret::from(KEY));
    env.leases().acquire(cli, start, &profile, key.as_ref(), "node").await.unwrap()
}

async fn create_with_state(env: &TestEnv, profile: Value, state: &str) {
    create(env, profile).await;
    let lease = lease(env, "shop").await;
    let dropped = DroppedStorage { has_other: true, ..DroppedStorage::default() };
    env.leases().save_state(&lease, state.as_bytes(), &dropped).await.unwrap();
    env.leases().release(&Caller::cli(), &lease, Action::BrowserStop, "asked").await.unwrap();
}

async fn state_of(env: &TestEnv, id: &str) -> String {
    let state = env.leases().load_state(&lease(env, id).await).await.unwrap();
    String::from_utf8(state.to_vec()).unwrap()
}

async fn delete(env: &TestEnv, id: &str) -> DeletedProfile {
    env.profiles().delete(&Caller::cli(), id).await.unwrap();
    bin(env).await.into_iter().find(|deleted| deleted.profile_id == id).unwrap()
}

async fn bin(env: &TestEnv) -> Vec<DeletedProfile> {
    env.profile_bin().list(&Caller::cli()).await.unwrap()
}

async fn a_deleted_profile_is_restored_whole_after_a_key_rotation(env: TestEnv) {
    let cli = &Caller::cli();
    let profile = json!({
        "id": "shop", "name": "Shop", "tags": ["eu"], "group": "Retail", "groups": ["finance"],
        "e2eEncryptionEnabled": true, "proxy": "http://courier:hidden@proxy.example.com:3128",
    });
    create_with_state(&env, profile, "logins").await;
    let before = env.profiles().get(cli, Operation::ReadProfiles, "shop").await.unwrap();
    let deleted = delete(&env, "shop").await;
    env.vault().rotate_key(cli, env.key_source()).await.unwrap();

    let after = env.profile_bin().restore(cli, deleted.id, Default::default()).await.unwrap();
    assert_eq!(to_value(after).unwrap(), to_value(before).unwrap());
    let lease = lease(&env, "shop").await;
    assert_eq!(&env.leases().load_state(&lease).await.unwrap()[..], b"logins");
    assert_eq!(lease.proxy.unwrap().1.unwrap().expose(), "hidden");
    assert!(bin(&env).await.is_empty());
}

async fn a_deleted_profile_is_out_of_every_agents_reach(env: TestEnv) {
    let ann = env.person("ann", Role::Admin).await.caller().await;
    let agent =
        async |request| token_caller(&env, &create_token(&env, &ann, request).await.unwrap()).await;
    create(&env, json!({ "id": "shop" })).await;
    let running = lease(&env, "shop").await;
    let deleted = delete(&env, "shop").await;
    assert!(matches!(env.leases().renew(&running).await.unwrap(), LeaseStatus::Lost));

    let admin = agent(json!({ "role": "admin" })).await;
    assert!(env.profiles().list(&admin, Operation::ReadProfiles).await.unwrap().is_empty());
    for id in ["shop".to_owned(), deleted.id.to_string(), format!(".{}", deleted.id)] {
        let found = env.profiles().get(&admin, Operation::DriveBrowser, &id).await;
        assert_eq!(error_code(found), ErrorCode::NotFound, "{id}");
    }
    for (token, refusal) in [
        (json!({ "scopes": ["profile:write"], "profiles": ["shop"] }), ErrorCode::MissingScope),
        (json!({ "scopes": ["admin"], "profiles": ["mine"] }), ErrorCode::NotFound),
    ] {
        let as_mine = from_value(json!({ "profileId": "mine" })).unwrap();
        let restored = env.profile_bin().restore(&agent(token).await, deleted.id, as_mine).await;
        assert_eq!(error_code(restored), refusal);
    }
}

async fn its_id_is_free_and_it_can_come_back_under_another(env: TestEnv) {
    create_with_state(&env, json!({ "id": "shop" }), "old").await;
    let deleted = delete(&env, "shop").await;
    create_with_state(&env, json!({ "id": "shop" }), "new").await;

    let restore = async |request| {
        env.profile_bin().restore(&Caller::cli(), deleted.id, from_value(request).unwrap()).await
    };
    assert_eq!(error_code(restore(json!({})).await), ErrorCode::Conflict);
    assert_eq!(error_code(restore(json!({ "profileId": ".x" })).await), ErrorCode::Invalid);
    restore(json!({ "profileId": "earlier" })).await.unwrap();
    assert_eq!([state_of(&env, "earlier").await, state_of(&env, "shop").await], ["old", "new"]);
}

async fn it_is_purged_when_asked_or_after_a_week(env: TestEnv) {
    let cli = &Caller::cli();
    let mut deleted = Vec::new();
    for _ in 0..2 {
        create_with_state(&env, json!({ "id": "shop" }), "logins").await;
        env.wait(Duration::from_secs(1)).await;
        deleted.push(delete(&env, "shop").await);
    }
    env.profile_bin().purge(cli, deleted[0].id).await.unwrap();
    env.wait(7 * DAY - Duration::from_secs(1)).await;
    env.delete_expired().await.unwrap();
    assert_eq!(bin(&env).await.iter().map(|left| left.id).collect::<Vec<_>>(), [deleted[1].id]);

    env.wait(Duration::from_secs(1)).await;
    let late = env.profile_bin().restore(cli, deleted[1].id, Default::default()).await;
    assert_eq!(error_code(late), ErrorCode::NotFound);
    env.delete_expired().await.unwrap();
    assert_eq!(env.count("SELECT COUNT(*) FROM profile_states").await, 0);
    assert_eq!(env.count("SELECT COUNT(*) FROM audit WHERE action = 'profile.purge'").await, 2);
}

async fn a_full_bin_loses_its_oldest(env: TestEnv) {
    let rows: Vec<String> = (1..=1000)
        .map(|n| {
            let at = env.now().0 - n;
            format!("('.00000000-0000-4000-8000-{n:012}', 'null', 0, 0, 0, 'old-{n}', {at})")
        })
        .collect();
    env.execute(&format!(
        "INSERT INTO profiles (id, proxy, is_e2e, is_locked, created_at, former_id, deleted_at) \
         VALUES {}",
        rows.join(",")
    ))
    .await;
    // They do not count against the limit of profiles.
    create(&env, json!({ "id": "shop" })).await;
    delete(&env, "shop").await;

    let left = bin(&env).await;
    assert_eq!((left.len(), &*left[999].profile_id), (1000, "old-999"));
}

async fn a_damaged_profile_can_be_deleted(env: TestEnv) {
    create_with_state(&env, json!({ "id": "shop" }), "logins").await;
    create(&env, json!({ "id": "damaged" })).await;
    env.execute("UPDATE profile_states SET id = 'damaged'").await;
    let deleted = delete(&env, "damaged").await;
    env.profile_bin().purge(&Caller::cli(), deleted.id).await.unwrap();
    assert_eq!(env.count("SELECT COUNT(*) FROM profile_states").await, 0);
}
