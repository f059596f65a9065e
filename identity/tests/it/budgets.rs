//! Budgets and rate limits: what any caller can make Doorward store or hash is bounded.

use std::time::Duration;

use doorward_identity::{
    Caller, Database, ErrorCode, Result,
    access::{AccessError, Role},
    account::{FactorsOnReset, InvitationTerms, Registration},
    audit::{Action, Event},
    import::{Import, UserFile},
};
use futures_util::future::join_all;

use crate::{
    factors::StartedFlow,
    passes::{code_for, pass_for},
    passkeys::enrolled,
    test_env::{Browser, OTHER_PASSWORD, PASSWORD, TestEnv, error_code, token_of},
};

on_both_engines!(
    a_full_hash_queue_does_not_block_a_known_browser,
    each_kind_of_change_has_a_budget_of_its_own,
    a_stolen_session_cannot_exhaust_the_budget_for_revoking_it,
    attempts_with_a_reset_link_are_rate_limited,
    tickets_are_limited_for_each_address,
    registrations_are_rate_limited_by_address,
    the_oldest_pending_account_is_evicted_after_two_weeks,
    pending_accounts_share_a_budget_of_audit_rows,
    sessions_devices_and_their_audit_rows_are_bounded,
    passes_are_bounded_for_each_account,
    concurrent_failures_are_all_counted,
    a_reset_revokes_known_devices_and_their_attempts,
    any_of_many_invitations_can_be_revoked,
);

async fn register(browser: &mut Browser, email: &str) -> Result<()> {
    let registration = Registration { invitation: None, email: email.into(), password: None };
    let registered = browser.env.accounts().register(&browser.caller().await, registration).await?;
    browser.store_session(registered.signed_in).await;
    Ok(())
}

/// Adds `count` rows, for which `i` in `values` counts from 1.
async fn fill(env: &TestEnv, table_and_columns: &str, values: &str, count: usize) {
    env.execute(&format!(
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count})
             INSERT INTO {table_and_columns} SELECT {values}"
    ))
    .await;
}

fn blob(env: &TestEnv) -> &'static str {
    match env.database {
        Database::Sqlite(_) => "randomblob(32)",
        Database::Postgres(_) => "sha256(CAST(CAST(random() AS TEXT) AS BYTEA))",
    }
}

async fn a_full_hash_queue_does_not_block_a_known_browser(env: TestEnv) {
    let (mut owner, mut waiting) = (env.person("ann", Role::Admin).await, env.browser());
    register(&mut waiting, "eve@example.com").await.unwrap();
    let (waiting, weak) = (waiting.caller().await, "short".into());
    let changes = join_all(
        (0..90).map(|_| async { error_code(env.passwords().change(&waiting, &weak).await) }),
    );
    let guesses =
        join_all((0..90).map(async |number| {
            error_code(env.browser().sign_in(&format!("n{number}"), "x").await)
        }));

    let (guesses, changes, signed_in) =
        tokio::join!(biased; guesses, changes, owner.sign_in("ann", PASSWORD));
    signed_in.unwrap();
    assert!(guesses.contains(&ErrorCode::Unavailable), "the strangers' queue was full");
    assert_eq!(changes.iter().filter(|code| **code == ErrorCode::TooManyRequests).count(), 70);
}

async fn each_kind_of_change_has_a_budget_of_its_own(env: TestEnv) {
    let (admin, mut waiting) = (env.person("ann", Role::Admin).await, env.browser());
    register(&mut waiting, "eve@example.com").await.unwrap();
    for (person, budget) in
        [(waiting, 20), (env.person("joe", Role::Member).await, 100), (admin, 120)]
    {
        enrolled(&person, 0, true).await;
        let caller = person.caller().await;
        let passkey = env.passkeys().list(&caller).await.unwrap()[0].id;
        let mut renamed = 0;
        for _ in 0..120 {
            match env.passkeys().rename(&caller, passkey, "Again").await {
                Ok(()) => renamed += 1,
                Err(error) => assert_eq!(error.code, ErrorCode::TooManyRequests),
            }
        }
        assert_eq!(renamed, budget);
        assert!(env.passwords().change(&caller, &OTHER_PASSWORD.into()).await.is_ok());
    }
    assert_eq!(env.count("SELECT COUNT(*) FROM audit WHERE action = 'passkey.rename'").await, 240);
}

async fn a_stolen_session_cannot_exhaust_the_budget_for_revoking_it(env: TestEnv) {
    let mut thief = env.person("joe", Role::Member).await;
    for _ in 0..100 {
        let caller = thief.caller().await;
        assert_eq!(
            error_code(env.passwords().change(&caller, &"a".into()).await),
            ErrorCode::Invalid
        );
        thief.store_session(env.sessions().end_others(&caller).await.unwrap()).await;
    }
    let caller = thief.caller().await;
    assert_eq!(
        error_code(env.passwords().change(&caller, &"a".into()).await),
        ErrorCode::TooManyRequests
    );
    assert_eq!(error_code(env.sessions().end_others(&caller).await), ErrorCode::TooManyRequests);

    let mut owner = env.browser();
    owner.sign_in("joe", PASSWORD).await.unwrap();
    owner.store_session(env.sessions().end_others(&owner.caller().await).await.unwrap()).await;
    assert!(!thief.is_signed_in().await);
    assert!(env.passwords().change(&owner.caller().await, &OTHER_PASSWORD.into()).await.is_ok());
}

async fn attempts_with_a_reset_link_are_rate_limited(env: TestEnv) {
    let joe = env.add("joe", Role::Member).await;
    let link = token_of(
        &env.password_resets()
            .create_link(&Caller::cli(), joe.id, FactorsOnReset::Keep)
            .await
            .unwrap(),
    );
    let (visitor, weak) = (env.browser().caller().await, "short".into());
    for _ in 0..100 {
        assert_eq!(
            error_code(env.password_resets().complete(&visitor, &link, &weak, &weak).await),
            ErrorCode::Invalid
        );
    }
    assert_eq!(
        error_code(env.password_resets().complete(&visitor, &link, &weak, &weak).await),
        ErrorCode::TooManyRequests
    );
}

async fn tickets_are_limited_for_each_address(env: TestEnv) {
    const FLOWS: &str = "SELECT COUNT(*) FROM tickets WHERE kind = 'provider'";
    env.add("ann", Role::Admin).await;
    let (owner, stranger) = (env.browser().caller().await, env.browser().caller().await);
    let owners = StartedFlow::start(&env, &owner, false).await.unwrap();
    env.wait(Duration::from_secs(1)).await;
    for _ in 0..100 {
        StartedFlow::start(&env, &stranger, false).await.unwrap();
    }
    assert_eq!(env.count(FLOWS).await, 65);
    assert!(owners.finish(&env, "1", Some("joe@example.com")).await.is_ok());

    let from_all_over = format!("{}, 'provider', '{{}}', i, CAST(i AS TEXT) FROM n", blob(&env));
    fill(&env, "tickets (digest, kind, payload, expires_at, holder)", &from_all_over, 9950).await;
    StartedFlow::start(&env, &owner, false).await.unwrap();
    assert_eq!(env.count(FLOWS).await, 10_000);

    let mia = env.person("mia", Role::Member).await;
    for _ in 0..140 {
        code_for(&mia, &"binding".into()).await;
    }
    assert_eq!(env.count("SELECT COUNT(*) FROM tickets WHERE kind = 'pass-code'").await, 128);
}

async fn registrations_are_rate_limited_by_address(env: TestEnv) {
    env.add("ann", Role::Admin).await;
    let mut stranger = env.browser();
    for number in 0..50 {
        register(&mut stranger, &format!("eve{number}@example.com")).await.unwrap();
        env.wait(Duration::from_secs(10)).await;
    }
    assert_eq!(
        error_code(register(&mut stranger, "more@example.com").await),
        ErrorCode::TooManyRequests
    );
    register(&mut env.browser(), "joe@example.com").await.unwrap();
}

async fn the_oldest_pending_account_is_evicted_after_two_weeks(env: TestEnv) {
    env.add("ann", Role::Admin).await;
    let rows: Vec<_> = (0..1000).map(|number| format!("eve{number},")).collect();
    let file = UserFile::read(&format!("user,email\n{}", rows.join("\n")), Role::Member, env.now());
    let import = Import { file, is_dry_run: false, progress: &|_, _| () };
    env.accounts().import(&Caller::cli(), import).await.unwrap();
    env.execute("UPDATE accounts SET status = 'pending' WHERE username <> 'ann'").await;
    assert_eq!(
        error_code(register(&mut env.browser(), "joe@example.com").await),
        ErrorCode::Conflict
    );

    env.wait(Duration::from_hours(14 * 24)).await;
    register(&mut env.browser(), "joe@example.com").await.unwrap();
    assert_eq!(env.count("SELECT COUNT(*) FROM accounts WHERE status = 'pending'").await, 1000);
}

async fn pending_accounts_share_a_budget_of_audit_rows(env: TestEnv) {
    env.add("ann", Role::Admin).await;
    for number in 0..5 {
        let mut waiting = env.browser();
        register(&mut waiting, &format!("eve{number}@example.com")).await.unwrap();
        for _ in 0..20 {
            env.second_factor().remove_totp(&waiting.caller().await).await.unwrap();
        }
    }
    let rows = env.count("SELECT COUNT(*) FROM audit WHERE action = 'account.totp_off'").await;
    assert_eq!(rows, 61);
}

async fn sessions_devices_and_their_audit_rows_are_bounded(env: TestEnv) {
    let mut phone = env.person("joe", Role::Member).await;
    let passkey = enrolled(&phone, 0, true).await;
    passkey.sign_in(&mut phone).await.unwrap();
    env.wait(Duration::from_secs(1)).await;
    let now = env.now().0;
    let id = "'00000000-0000-4000-8000-00000000' || CAST(1000 + i AS TEXT)";
    let sessions = format!("{id}, a.id, 'password', {now}, {now}, {now} FROM n, accounts a");
    fill(
        &env,
        "sessions (id, account_id, method, created_at, authenticated_at, last_seen_at)",
        &sessions,
        480,
    )
    .await;
    fill(
        &env,
        "devices (digest, account_id, expires_at)",
        &format!("{}, a.id, i FROM n, accounts a", blob(&env)),
        90,
    )
    .await;

    for _ in 0..40 {
        passkey.sign_in(&mut env.browser()).await.unwrap();
    }
    assert_eq!(env.sessions().list_own(&phone.caller().await).await.unwrap().len(), 500);
    assert_eq!(env.count("SELECT COUNT(*) FROM devices").await, 100);
    assert_eq!(env.count("SELECT COUNT(*) FROM audit WHERE action = 'session.sign_in'").await, 31);
    let counted = "SELECT CAST(SUM(count) AS BIGINT) FROM audit WHERE action = 'session.sign_in'";
    assert_eq!(env.count(counted).await, 42);
}

async fn passes_are_bounded_for_each_account(env: TestEnv) {
    let joe = env.person("joe", Role::Member).await;
    let hosts = format!("{}, s.id, CAST(i AS TEXT), i, i FROM n, sessions s", blob(&env));
    fill(&env, "passes (digest, session_id, host, created_at, expires_at)", &hosts, 2000).await;
    pass_for(&joe).await;
    assert_eq!(env.count("SELECT COUNT(*) FROM passes").await, 2000);
}

async fn concurrent_failures_are_all_counted(env: TestEnv) {
    let caller = env.browser().caller().await;
    let refuse = || {
        env.audit().record_failure(
            &caller,
            Event::new(Action::SignIn),
            AccessError::CommandLineOnly.into(),
        )
    };
    let answers = join_all((0..3000).map(|_| refuse())).await;
    assert!(answers.iter().all(|error| error.code == ErrorCode::Forbidden));
    assert_eq!(env.count("SELECT CAST(SUM(count) AS BIGINT) FROM audit").await, 3000);
    assert_eq!(env.count("SELECT COUNT(*) FROM audit").await, 21);
    assert_eq!(env.count("SELECT failures FROM sign_in_days").await, 3000);
}

async fn a_reset_revokes_known_devices_and_their_attempts(env: TestEnv) {
    let joe = env.add("joe", Role::Member).await;
    let mut browsers = [(); 6].map(|()| env.browser());
    for browser in &mut browsers {
        browser.sign_in("joe", PASSWORD).await.unwrap();
    }
    env.password_resets()
        .create_link(&Caller::cli(), joe.id, FactorsOnReset::Remove)
        .await
        .unwrap();
    let mut checked = 0;
    for browser in &mut browsers {
        for _ in 0..5 {
            checked += usize::from(
                error_code(browser.sign_in("joe", "guess").await) == ErrorCode::WrongCredentials,
            );
        }
    }
    assert_eq!(checked, 5);
}

async fn any_of_many_invitations_can_be_revoked(env: TestEnv) {
    let cli = &Caller::cli();
    env.invitations().create(cli, InvitationTerms::default()).await.unwrap();
    let copies = format!("{}, kind, payload, expires_at FROM n, tickets", blob(&env));
    fill(&env, "tickets (digest, kind, payload, expires_at)", &copies, 1100).await;
    env.wait(Duration::from_secs(1)).await;
    let (last, link) = env.invitations().create(cli, InvitationTerms::default()).await.unwrap();
    assert_eq!(env.invitations().list(cli).await.unwrap().len(), 1102);
    env.invitations().revoke(cli, last.id).await.unwrap();
    assert_eq!(
        error_code(env.invitations().check_link(&token_of(&link)).await),
        ErrorCode::LinkExpired
    );
}
