use std::time::Duration;

use doorward_identity::{ErrorCode, access::Role, clock::DAY};

use crate::world::{OTHER_PASSWORD, PASSWORD, World, code};

on_both_engines!(
    a_session_rolls_under_an_absolute_limit,
    each_sign_in_gets_a_new_cookie,
    a_request_in_flight_cannot_revive_a_session,
    revocation_reaches_other_processes,
    an_unconfirmed_cache_lets_nobody_in,
    nobody_touches_the_sessions_of_another,
    a_new_password_ends_the_other_sessions,
);

async fn a_session_rolls_under_an_absolute_limit(world: World) {
    let (busy, idle) =
        (world.person("joe", Role::Operator).await, world.person("ann", Role::Operator).await);
    for _ in 0..3 {
        world.wait(29 * DAY).await;
        assert!(busy.is_signed_in().await);
        world.grants().save_last_seen().await.unwrap();
        world.delete_expired().await.unwrap();
    }
    assert!(!idle.is_signed_in().await);
    assert!(busy.at(&world.other_process().await).is_signed_in().await);
    world.wait(3 * DAY).await;
    assert!(!busy.is_signed_in().await);
}

async fn each_sign_in_gets_a_new_cookie(world: World) {
    world.add("ann", Role::Operator).await;
    let mut browser = world.person("joe", Role::Operator).await;
    for name in ["joe", "ann"] {
        let before = browser.clone();
        browser.sign_in(name, PASSWORD).await.unwrap();
        assert!(!before.is_signed_in().await);
        assert_eq!(browser.caller().await.person().unwrap().0.username, name);
        assert_eq!(world.count("SELECT COUNT(*) FROM sessions").await, 1);
    }
}

async fn a_request_in_flight_cannot_revive_a_session(world: World) {
    let joe = world.person("joe", Role::Operator).await;
    let in_flight = joe.tower_session();
    in_flight.insert("anything", 1).await.unwrap();
    world.wait(Duration::from_mins(2)).await;

    world.sessions().sign_out(&joe.caller().await).await.unwrap();
    in_flight.save().await.unwrap();
    world.grants().save_last_seen().await.unwrap();
    assert!(!joe.is_signed_in().await);
    assert_eq!(world.count("SELECT COUNT(*) FROM sessions").await, 0);
}

async fn revocation_reaches_other_processes(world: World) {
    let joe = world.person("joe", Role::Operator).await;
    let replica = world.other_process().await;
    assert!(joe.at(&replica).is_signed_in().await);
    world.sessions().sign_out(&joe.caller().await).await.unwrap();
    assert!(
        joe.at(&replica).is_signed_in().await,
        "it is answered from memory until the next poll"
    );
    replica.grants().poll_revocations().await.unwrap();
    assert!(!joe.at(&replica).is_signed_in().await);
}

async fn an_unconfirmed_cache_lets_nobody_in(world: World) {
    let joe = world.person("joe", Role::Operator).await;
    assert!(joe.is_signed_in().await);
    world.wait_unsynced(Duration::from_secs(31));
    assert_eq!(
        code(world.sessions().resolve_cookie(joe.cookie.as_ref().unwrap(), joe.address).await),
        ErrorCode::Unavailable
    );
    world.grants().poll_revocations().await.unwrap();
    assert!(joe.is_signed_in().await);
}

async fn nobody_touches_the_sessions_of_another(world: World) {
    let (joe, mut ann) =
        (world.person("joe", Role::Operator).await, world.person("ann", Role::Admin).await);
    let joes = joe.caller().await.person().unwrap().1.id;
    assert!(
        world
            .sessions()
            .list_own(&ann.caller().await)
            .await
            .unwrap()
            .iter()
            .all(|session| session.id != joes)
    );
    assert_eq!(
        code(world.sessions().end_own(&ann.caller().await, joes).await),
        ErrorCode::NotFound
    );
    ann.keep(world.sessions().end_others(&ann.caller().await).await.unwrap()).await;
    assert!(joe.is_signed_in().await && ann.is_signed_in().await);
}

async fn a_new_password_ends_the_other_sessions(world: World) {
    let (mut laptop, mut phone) = (world.person("joe", Role::Operator).await, world.browser());
    phone.sign_in("joe", PASSWORD).await.unwrap();
    laptop
        .keep(
            world.passwords().change(&laptop.caller().await, &OTHER_PASSWORD.into()).await.unwrap(),
        )
        .await;
    assert!(laptop.is_signed_in().await && !phone.is_signed_in().await);
    assert_eq!(code(phone.sign_in("joe", PASSWORD).await), ErrorCode::WrongCredentials);
}
