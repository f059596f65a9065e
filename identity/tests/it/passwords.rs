use std::time::Duration;

use doorward_identity::{Caller, ErrorCode, access::Role, account::AccountDetails};
use tokio::task::JoinSet;

use crate::{
    passkeys::enrolled,
    world::{PASSWORD, World, code},
};

on_both_engines!(
    every_spelling_is_one_account_with_one_counter,
    composed_and_decomposed_passwords_are_equal,
    a_wrong_name_fares_like_a_wrong_password,
    a_stranger_cannot_lock_the_owner_out,
    an_address_gets_ten_attempts_a_minute,
    parallel_guesses_do_not_outrun_the_limit,
    a_flood_of_failures_is_folded,
    signing_in_resets_no_limit,
);

async fn every_spelling_is_one_account_with_one_counter(world: World) {
    world.add("Joe", Role::Operator).await;
    let spellings = ["JOE", "joe", " Joe ", "JOE@example.com", "ｊｏｅ"];
    for name in spellings {
        world.browser().sign_in(name, PASSWORD).await.unwrap();
        assert_eq!(
            code(
                world
                    .accounts()
                    .create(&Caller::cli(), AccountDetails::new(name, Role::Viewer), None)
                    .await
            ),
            ErrorCode::Conflict
        );
    }
    for name in spellings {
        assert_eq!(code(world.browser().sign_in(name, "wrong").await), ErrorCode::WrongCredentials);
    }
    let refused = world.browser().sign_in("joe", PASSWORD).await.unwrap_err();
    assert_eq!((refused.code, refused.retry_after), (ErrorCode::TooManyRequests, Some(300)));
    world.wait(Duration::from_mins(5)).await;
    world.browser().sign_in("joe", PASSWORD).await.unwrap();
}

async fn composed_and_decomposed_passwords_are_equal(world: World) {
    let profile = AccountDetails::new("joe", Role::Operator);
    world
        .accounts()
        .create(&Caller::cli(), profile, Some(&"caf\u{e9} orbit walnut drizzle".into()))
        .await
        .unwrap();
    world.browser().sign_in("joe", "cafe\u{301} orbit walnut drizzle").await.unwrap();
}

async fn a_wrong_name_fares_like_a_wrong_password(world: World) {
    world.add("joe", Role::Operator).await;
    for _ in 0..6 {
        let known = world.browser().sign_in("joe", "wrong").await.unwrap_err();
        let unknown = world.browser().sign_in("no\0body", "wrong").await.unwrap_err();
        assert_eq!((known.code, known.to_string()), (unknown.code, unknown.to_string()));
    }
    assert_eq!(
        world
            .count(
                "SELECT COUNT(*) FROM audit WHERE action = 'session.sign_in' AND error_code IS \
                 NOT NULL"
            )
            .await,
        12
    );
}

async fn a_stranger_cannot_lock_the_owner_out(world: World) {
    let mut joe = world.person("joe", Role::Operator).await;
    let passkey = enrolled(&joe, 0, true).await;
    world.sessions().sign_out(&joe.caller().await).await.unwrap();
    // Signed in before, but to another account, and on the owner's own address.
    let mut stranger = world.person("eve", Role::Viewer).await;
    stranger.address = joe.address;
    for _ in 0..12 {
        stranger.sign_in("joe", "wrong").await.unwrap_err();
    }
    assert_eq!(code(stranger.sign_in("joe", PASSWORD).await), ErrorCode::TooManyRequests);
    joe.sign_in("joe", PASSWORD).await.unwrap();
    passkey.sign_in(&mut stranger).await.unwrap();
}

async fn an_address_gets_ten_attempts_a_minute(world: World) {
    let mut browser = world.browser();
    let replica = world.other_process().await;
    for attempt in 0..10 {
        browser.address = format!("2001:db8::{attempt}").parse().unwrap();
        assert_eq!(
            code(browser.sign_in(&format!("name{attempt}"), "wrong").await),
            ErrorCode::WrongCredentials
        );
        world.wait(Duration::from_secs(5)).await;
    }
    assert_eq!(
        browser.at(&replica).sign_in("joe", "wrong").await.unwrap_err().retry_after,
        Some(10)
    );
    world.wait(Duration::from_secs(10)).await;
    assert_eq!(code(browser.sign_in("joe", "wrong").await), ErrorCode::WrongCredentials);
    assert_eq!(code(browser.sign_in("joe", "wrong").await), ErrorCode::TooManyRequests);
}

async fn parallel_guesses_do_not_outrun_the_limit(world: World) {
    world.add("joe", Role::Operator).await;
    let mut guesses = JoinSet::new();
    for process in [world.clone(), world.other_process().await].iter().cycle().take(50) {
        let mut browser = process.browser();
        guesses.spawn(async move { code(browser.sign_in("joe", "wrong").await) });
    }
    let answers = guesses.join_all().await;
    assert_eq!(answers.iter().filter(|code| **code == ErrorCode::WrongCredentials).count(), 5);
    assert_eq!(answers.iter().filter(|code| **code == ErrorCode::TooManyRequests).count(), 45);
}

async fn a_flood_of_failures_is_folded(world: World) {
    for _ in 0..150 {
        world.browser().sign_in("nobody", "wrong").await.unwrap_err();
    }
    assert_eq!(world.count("SELECT CAST(SUM(count) AS BIGINT) FROM audit").await, 150);
    assert_eq!(world.count("SELECT COUNT(*) FROM audit").await, 41);
}

async fn signing_in_resets_no_limit(world: World) {
    let mut shared = world.person("joe", Role::Operator).await;
    world.add("eve", Role::Viewer).await;
    for _ in 0..5 {
        assert_eq!(code(shared.sign_in("joe", "wrong").await), ErrorCode::WrongCredentials);
    }
    shared.sign_in("eve", PASSWORD).await.unwrap();
    assert_eq!(code(shared.sign_in("joe", PASSWORD).await), ErrorCode::TooManyRequests);

    let mut own = world.browser();
    own.sign_in("joe", PASSWORD).await.unwrap();
    own.sign_in("joe", PASSWORD).await.expect("another known browser is not locked");

    for _ in 0..10 {
        shared.sign_in("eve", PASSWORD).await.unwrap();
    }
    assert_eq!(code(shared.sign_in("eve", PASSWORD).await), ErrorCode::TooManyRequests);
}
