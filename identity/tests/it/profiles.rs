//! A browser profile that is limited to users and groups.

use doorward_identity::{
    Caller, ErrorCode,
    access::{Operation, Role},
    profile::Standing,
};
use serde_json::{from_value, json};

use crate::{
    tokens::{holder, make},
    world::{World, code},
};

on_both_engines!(
    a_members_token_for_profiles_is_refused,
    only_its_users_and_groups_reach_a_profile,
    a_name_that_is_used_again_does_not_inherit_a_profile,
    changing_who_may_use_it_stops_its_browser,
);

async fn limited(world: &World, users: &[&str]) {
    let new = from_value(json!({ "id": "bank", "users": users, "groups": ["Finance"] })).unwrap();
    world.profiles().create(&Caller::cli(), new).await.unwrap();
}

async fn reaches(world: &World, caller: &Caller, id: &str) -> bool {
    let listed = world.profiles().list(caller, Operation::ReadProfiles).await.unwrap();
    let driven = world.profiles().get(caller, Operation::DriveBrowser, id).await.map(drop);
    assert_eq!(listed.iter().any(|profile| profile.id == id), driven.is_ok());
    driven.inspect_err(|error| assert_eq!(error.code, ErrorCode::Forbidden)).is_ok()
}

async fn only_its_users_and_groups_reach_a_profile(world: World) {
    let (ann, joe) =
        (world.person("ann", Role::Admin).await, world.person("joe", Role::Operator).await);
    let eve = world.person("eve", Role::Operator).await;
    limited(&world, &["JOE"]).await;
    world.profiles().duplicate(&Caller::cli(), "bank", "copy".into()).await.unwrap();
    for id in ["bank", "copy"] {
        for (person, as_person, by_token) in
            [(&joe, true, true), (&eve, false, false), (&ann, true, false)]
        {
            let caller = person.caller().await;
            let agent =
                holder(&world, &make(&world, &caller, json!({ "profiles": [id] })).await.unwrap())
                    .await;
            assert_eq!(
                (reaches(&world, &caller, id).await, reaches(&world, &agent, id).await),
                (as_person, by_token)
            );
        }
    }
    let in_finance = from_value(json!({ "groups": ["finance"] })).unwrap();
    world.accounts().update(&Caller::cli(), eve.id().await, in_finance).await.unwrap();
    assert!(reaches(&world, &eve.caller().await, "bank").await);
}

async fn a_name_that_is_used_again_does_not_inherit_a_profile(world: World) {
    let (joe, shell) = (world.add("joe", Role::Operator).await, &Caller::cli());
    limited(&world, &["joe"]).await;
    world.accounts().remove(shell, joe.id).await.unwrap();
    let newcomer = world.person("joe", Role::Operator).await.caller().await;
    assert!(!reaches(&world, &newcomer, "bank").await);

    let update = async |users| {
        world
            .profiles()
            .update(shell, "bank", from_value(json!({ "users": users, "groups": [] })).unwrap())
            .await
    };
    update(json!(["joe"])).await.unwrap();
    assert!(!reaches(&world, &newcomer, "bank").await, "saving the form again changes nothing");
    assert_eq!(code(update(json!(["nobody"])).await), ErrorCode::Invalid);
    update(json!([])).await.unwrap();
    assert!(reaches(&world, &newcomer, "bank").await);
}

async fn changing_who_may_use_it_stops_its_browser(world: World) {
    let shell = &Caller::cli();
    limited(&world, &[]).await;
    let profile = world.profiles().get(shell, Operation::StartBrowser, "bank").await.unwrap();
    let lease = world
        .leases()
        .acquire(shell, Operation::StartBrowser, &profile, None, "node")
        .await
        .unwrap();
    for (update, must_stop) in
        [(json!({ "name": "Bank" }), false), (json!({ "groups": ["ops"] }), true)]
    {
        world.profiles().update(shell, "bank", from_value(update).unwrap()).await.unwrap();
        assert_eq!(
            matches!(world.leases().renew(&lease).await.unwrap(), Standing::MustStop(_)),
            must_stop
        );
    }
}

async fn a_members_token_for_profiles_is_refused(world: World) {
    let ann = world.person("ann", Role::Admin).await.caller().await;
    let request = |role| json!({ "role": role, "profiles": ["shop"] });
    assert_eq!(code(make(&world, &ann, request("member")).await), ErrorCode::Invalid);
    make(&world, &ann, request("operator")).await.unwrap();
}
