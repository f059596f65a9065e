//! How sessions expire and are revoked, also across processes.

use std::time::Duration;

use doorward_identity::{ErrorCode, access::Role, clock::DAY};

use crate::test_env::{OTHER_PASSWORD, PASSWORD, TestEnv, error_code};

on_both_engines!(
    a_session_has_an_idle_and_an_absolute_timeout,
    each_sign_in_gets_a_new_cookie,
    a_request_in_flight_cannot_revive_a_session,
    revocation_reaches_other_processes,
    an_unconfirmed_cache_lets_nobody_in,
    nobody_touches_the_sessions_of_another,
    a_new_password_ends_the_other_sessions,
);

async fn a_session_has_an_idle_and_an_absolute_timeout(env: TestEnv) {
    let (busy, idle) =
        (env.person("joe", Role::Operator).await, env.person("ann", Role::Operator).await);
    for _ in 0..3 {
        env.wait(29 * DAY).await;
        assert!(busy.is_signed_in().await);
        env.grants().save_last_seen().await.unwrap();
        env.delete_expired().await.unwrap();
    }
    assert!(!idle.is_signed_in().await);
    assert!(busy.at(&env.other_process().await).is_signed_in().await);
    env.wait(3 * DAY).await;
    assert!(!busy.is_signed_in().await);
}

async fn each_sign_in_gets_a_new_cookie(env: TestEnv) {
    env.add("ann", Role::Operator).await;
    let mut browser = env.person("joe", Role::Operator).await;
    for name in ["joe", "ann"] {
        let before = browser.clone();
        browser.sign_in(name, PASSWORD).await.unwrap();
        assert!(!before.is_signed_in().await);
        assert_eq!(browser.caller().await.person().unwrap().0.username, name);
        assert_eq!(env.count("SELECT COUNT(*) FROM sessions").await, 1);
    }
}

async fn a_request_in_flight_cannot_revive_a_session(env: TestEnv) {
    let joe = env.person("joe", Role::Operator).await;
    let in_flight = joe.tower_session();
    in_flight.insert("anything", 1).await.unwrap();
    env.wait(Duration::from_mins(2)).await;

    env.sessions().sign_out(&joe.caller().await).await.unwrap();
    in_flight.save().await.unwrap();
    env.grants().save_last_seen().await.unwrap();
    assert!(!joe.is_signed_in().await);
    assert_eq!(env.count("SELECT COUNT(*) FROM sessions").await, 0);
}

async fn revocation_reaches_other_processes(env: TestEnv) {
    let joe = env.person("joe", Role::Operator).await;
    let replica = env.other_process().await;
    assert!(joe.at(&replica).is_signed_in().await);
    env.sessions().sign_out(&joe.caller().await).await.unwrap();
    assert!(
        joe.at(&replica).is_signed_in().await,
        "it is answered from memory until the next poll"
    );
    replica.grants().poll_revocations().await.unwrap();
    assert!(!joe.at(&replica).is_signed_in().await);
}

async fn an_unconfirmed_cache_lets_nobody_in(env: TestEnv) {
    let joe = env.person("joe", Role::Operator).await;
    assert!(joe.is_signed_in().await);
    env.advance_clock_without_polling(Duration::from_secs(31));
    assert_eq!(
        error_code(env.sessions().resolve_cookie(joe.cookie.as_ref().unwrap(), joe.address).await),
        ErrorCode::Unavailable
    );
    env.grants().poll_revocations().await.unwrap();
    assert!(joe.is_signed_in().await);
}

async fn nobody_touches_the_sessions_of_another(env: TestEnv) {
    let (joe, mut ann) =
        (env.person("joe", Role::Operator).await, env.person("ann", Role::Admin).await);
    let joes = joe.caller().await.person().unwrap().1.id;
    assert!(
        env.sessions()
            .list_own(&ann.caller().await)
            .await
            .unwrap()
            .iter()
            .all(|session| session.id != joes)
    );
    assert_eq!(
        error_code(env.sessions().end_own(&ann.caller().await, joes).await),
        ErrorCode::NotFound
    );
    ann.store_session(env.sessions().end_others(&ann.caller().await).await.unwrap()).await;
    assert!(joe.is_signed_in().await && ann.is_signed_in().await);
}

async fn a_new_password_ends_the_other_sessions(env: TestEnv) {
    let (mut laptop, mut phone) = (env.person("joe", Role::Operator).await, env.browser());
    phone.sign_in("joe", PASSWORD).await.unwrap();
    laptop
        .store_session(
            env.passwords().change(&laptop.caller().await, &OTHER_PASSWORD.into()).await.unwrap(),
        )
        .await;
    assert!(laptop.is_signed_in().await && !phone.is_signed_in().await);
    assert_eq!(error_code(phone.sign_in("joe", PASSWORD).await), ErrorCode::WrongCredentials);
}
