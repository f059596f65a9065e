//! Browser profiles that are limited to users and groups.

use doorward_identity::{
    Caller, ErrorCode,
    access::{Operation, Role},
    profile::LeaseStatus,
};
use serde_json::{from_value, json};

use crate::{
    test_env::{TestEnv, error_code},
    tokens::{create_token, token_caller},
};

on_both_engines!(
    a_members_token_for_profiles_is_refused,
    only_its_users_and_groups_reach_a_profile,
    a_name_that_is_used_again_does_not_inherit_a_profile,
    changing_who_may_use_it_stops_its_browser,
);

async fn limited(env: &TestEnv, users: &[&str]) {
    let new = from_value(json!({ "id": "bank", "users": users, "groups": ["Finance"] })).unwrap();
    env.profiles().create(&Caller::cli(), new).await.unwrap();
}

async fn reaches(env: &TestEnv, caller: &Caller, id: &str) -> bool {
    let listed = env.profiles().list(caller, Operation::ReadProfiles).await.unwrap();
    let driven = env.profiles().get(caller, Operation::DriveBrowser, id).await.map(drop);
    assert_eq!(listed.iter().any(|profile| profile.id == id), driven.is_ok());
    driven.inspect_err(|error| assert_eq!(error.code, ErrorCode::Forbidden)).is_ok()
}

async fn only_its_users_and_groups_reach_a_profile(env: TestEnv) {
    let (ann, joe) =
        (env.person("ann", Role::Admin).await, env.person("joe", Role::Operator).await);
    let eve = env.person("eve", Role::Operator).await;
    limited(&env, &["JOE"]).await;
    env.profiles().duplicate(&Caller::cli(), "bank", "copy".into()).await.unwrap();
    for id in ["bank", "copy"] {
        for (person, as_person, by_token) in
            [(&joe, true, true), (&eve, false, false), (&ann, true, false)]
        {
            let caller = person.caller().await;
            let agent = token_caller(
                &env,
                &create_token(&env, &caller, json!({ "profiles": [id] })).await.unwrap(),
            )
            .await;
            assert_eq!(
                (reaches(&env, &caller, id).await, reaches(&env, &agent, id).await),
                (as_person, by_token)
            );
        }
    }
    let in_finance = from_value(json!({ "groups": ["finance"] })).unwrap();
    env.accounts().update(&Caller::cli(), eve.id().await, in_finance).await.unwrap();
    assert!(reaches(&env, &eve.caller().await, "bank").await);
}

async fn a_name_that_is_used_again_does_not_inherit_a_profile(env: TestEnv) {
    let (joe, cli) = (env.add("joe", Role::Operator).await, &Caller::cli());
    limited(&env, &["joe"]).await;
    env.accounts().remove(cli, joe.id).await.unwrap();
    let newcomer = env.person("joe", Role::Operator).await.caller().await;
    assert!(!reaches(&env, &newcomer, "bank").await);

    let update = async |users| {
        env.profiles()
            .update(cli, "bank", from_value(json!({ "users": users, "groups": [] })).unwrap())
            .await
    };
    update(json!(["joe"])).await.unwrap();
    assert!(!reaches(&env, &newcomer, "bank").await, "saving the form again changes nothing");
    assert_eq!(error_code(update(json!(["nobody"])).await), ErrorCode::Invalid);
    update(json!([])).await.unwrap();
    assert!(reaches(&env, &newcomer, "bank").await);
}

async fn changing_who_may_use_it_stops_its_browser(env: TestEnv) {
    let cli = &Caller::cli();
    limited(&env, &[]).await;
    let profile = env.profiles().get(cli, Operation::StartBrowser, "bank").await.unwrap();
    let lease =
        env.leases().acquire(cli, Operation::StartBrowser, &profile, None, "node").await.unwrap();
    for (update, must_stop) in
        [(json!({ "name": "Bank" }), false), (json!({ "groups": ["ops"] }), true)]
    {
        env.profiles().update(cli, "bank", from_value(update).unwrap()).await.unwrap();
        assert_eq!(
            matches!(env.leases().renew(&lease).await.unwrap(), LeaseStatus::MustStop(_)),
            must_stop
        );
    }
}

async fn a_members_token_for_profiles_is_refused(env: TestEnv) {
    let ann = env.person("ann", Role::Admin).await.caller().await;
    let request = |role| json!({ "role": role, "profiles": ["shop"] });
    assert_eq!(error_code(create_token(&env, &ann, request("member")).await), ErrorCode::Invalid);
    create_token(&env, &ann, request("operator")).await.unwrap();
}
