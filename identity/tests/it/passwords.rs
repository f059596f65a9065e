//! Signing in with a password, and its rate limits.

use std::time::Duration;

use doorward_identity::{Caller, ErrorCode, access::Role, account::AccountDetails};
use tokio::task::JoinSet;

use crate::{
    passkeys::enrolled,
    test_env::{PASSWORD, TestEnv, error_code},
};

on_both_engines!(
    all_spellings_of_a_login_share_one_account_and_rate_limit,
    composed_and_decomposed_passwords_are_equal,
    a_wrong_name_fares_like_a_wrong_password,
    a_stranger_cannot_lock_the_owner_out,
    an_address_gets_ten_attempts_a_minute,
    parallel_guesses_cannot_exceed_the_rate_limit,
    many_failures_are_aggregated_in_the_audit_trail,
    signing_in_resets_no_rate_limit,
);

async fn all_spellings_of_a_login_share_one_account_and_rate_limit(env: TestEnv) {
    env.add("Joe", Role::Operator).await;
    let spellings = ["JOE", "joe", " Joe ", "JOE@example.com", "ｊｏｅ"];
    for name in spellings {
        env.browser().sign_in(name, PASSWORD).await.unwrap();
        assert_eq!(
            error_code(
                env.accounts()
                    .create(&Caller::cli(), AccountDetails::new(name, Role::Viewer), None)
                    .await
            ),
            ErrorCode::Conflict
        );
    }
    for name in spellings {
        assert_eq!(
            error_code(env.browser().sign_in(name, "wrong").await),
            ErrorCode::WrongCredentials
        );
    }
    let refused = env.browser().sign_in("joe", PASSWORD).await.unwrap_err();
    assert_eq!((refused.code, refused.retry_after), (ErrorCode::TooManyRequests, Some(300)));
    env.wait(Duration::from_mins(5)).await;
    env.browser().sign_in("joe", PASSWORD).await.unwrap();
}

async fn composed_and_decomposed_passwords_are_equal(env: TestEnv) {
    let profile = AccountDetails::new("joe", Role::Operator);
    env.accounts()
        .create(&Caller::cli(), profile, Some(&"caf\u{e9} orbit walnut drizzle".into()))
        .await
        .unwrap();
    env.browser().sign_in("joe", "cafe\u{301} orbit walnut drizzle").await.unwrap();
}

async fn a_wrong_name_fares_like_a_wrong_password(env: TestEnv) {
    env.add("joe", Role::Operator).await;
    for _ in 0..6 {
        let known = env.browser().sign_in("joe", "wrong").await.unwrap_err();
        let unknown = env.browser().sign_in("no\0body", "wrong").await.unwrap_err();
        assert_eq!((known.code, known.to_string()), (unknown.code, unknown.to_string()));
    }
    assert_eq!(
        env.count(
            "SELECT COUNT(*) FROM audit WHERE action = 'session.sign_in' AND error_code IS \
                 NOT NULL"
        )
        .await,
        12
    );
}

async fn a_stranger_cannot_lock_the_owner_out(env: TestEnv) {
    let mut joe = env.person("joe", Role::Operator).await;
    let passkey = enrolled(&joe, 0, true).await;
    env.sessions().sign_out(&joe.caller().await).await.unwrap();
    // This browser is known to another account, and shares the owner's address.
    let mut stranger = env.person("eve", Role::Viewer).await;
    stranger.address = joe.address;
    for _ in 0..12 {
        stranger.sign_in("joe", "wrong").await.unwrap_err();
    }
    assert_eq!(error_code(stranger.sign_in("joe", PASSWORD).await), ErrorCode::TooManyRequests);
    joe.sign_in("joe", PASSWORD).await.unwrap();
    passkey.sign_in(&mut stranger).await.unwrap();
}

async fn an_address_gets_ten_attempts_a_minute(env: TestEnv) {
    let mut browser = env.browser();
    let replica = env.other_process().await;
    for attempt in 0..10 {
        browser.address = format!("2001:db8::{attempt}").parse().unwrap();
        assert_eq!(
            error_code(browser.sign_in(&format!("name{attempt}"), "wrong").await),
            ErrorCode::WrongCredentials
        );
        env.wait(Duration::from_secs(5)).await;
    }
    assert_eq!(
        browser.at(&replica).sign_in("joe", "wrong").await.unwrap_err().retry_after,
        Some(10)
    );
    env.wait(Duration::from_secs(10)).await;
    assert_eq!(error_code(browser.sign_in("joe", "wrong").await), ErrorCode::WrongCredentials);
    assert_eq!(error_code(browser.sign_in("joe", "wrong").await), ErrorCode::TooManyRequests);
}

async fn parallel_guesses_cannot_exceed_the_rate_limit(env: TestEnv) {
    env.add("joe", Role::Operator).await;
    let mut guesses = JoinSet::new();
    for process in [env.clone(), env.other_process().await].iter().cycle().take(50) {
        let mut browser = process.browser();
        guesses.spawn(async move { error_code(browser.sign_in("joe", "wrong").await) });
    }
    let answers = guesses.join_all().await;
    assert_eq!(answers.iter().filter(|code| **code == ErrorCode::WrongCredentials).count(), 5);
    assert_eq!(answers.iter().filter(|code| **code == ErrorCode::TooManyRequests).count(), 45);
}

async fn many_failures_are_aggregated_in_the_audit_trail(env: TestEnv) {
    for _ in 0..150 {
        env.browser().sign_in("nobody", "wrong").await.unwrap_err();
    }
    assert_eq!(env.count("SELECT CAST(SUM(count) AS BIGINT) FROM audit").await, 150);
    assert_eq!(env.count("SELECT COUNT(*) FROM audit").await, 41);
}

async fn signing_in_resets_no_rate_limit(env: TestEnv) {
    let mut shared = env.person("joe", Role::Operator).await;
    env.add("eve", Role::Viewer).await;
    for _ in 0..5 {
        assert_eq!(error_code(shared.sign_in("joe", "wrong").await), ErrorCode::WrongCredentials);
    }
    shared.sign_in("eve", PASSWORD).await.unwrap();
    assert_eq!(error_code(shared.sign_in("joe", PASSWORD).await), ErrorCode::TooManyRequests);

    let mut own = env.browser();
    own.sign_in("joe", PASSWORD).await.unwrap();
    own.sign_in("joe", PASSWORD).await.expect("another known browser is not locked");

    for _ in 0..10 {
        shared.sign_in("eve", PASSWORD).await.unwrap();
    }
    assert_eq!(error_code(shared.sign_in("eve", PASSWORD).await), ErrorCode::TooManyRequests);
}
