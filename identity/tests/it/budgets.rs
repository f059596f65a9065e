//! What a stranger, a waiting account or a member can make Doorward store or hash is bounded.

use std::time::Duration;

use doorward_identity::{
    Caller, Database, ErrorCode, Result,
    access::Role,
    account::{Factors, InvitationTerms, Registration},
    audit::{Action, Event},
    import::{Import, Roster},
};
use futures_util::future::join_all;

use crate::{
    factors::Away,
    passes::{code_for, pass_for},
    passkeys::enrolled,
    world::{Browser, OTHER_PASSWORD, PASSWORD, World, code, token_of},
};

on_both_engines!(
    a_flood_of_hashes_leaves_the_owner_their_turn,
    each_kind_of_change_has_a_budget_of_its_own,
    a_thief_cannot_use_up_the_owners_ways_to_evict_them,
    a_reset_link_hashes_only_so_often,
    one_address_holds_only_its_newest_tickets,
    one_address_registers_only_so_many_accounts,
    the_longest_waiting_account_makes_way_after_two_weeks,
    waiting_accounts_share_their_audit_rows,
    sessions_devices_and_their_audit_rows_are_bounded,
    passes_are_bounded_for_each_account,
    refusals_that_arrive_together_are_all_counted,
    a_reset_forgets_the_browsers_that_could_guess,
    any_of_many_invitations_can_be_revoked,
);

async fn register(browser: &mut Browser, email: &str) -> Result<()> {
    let registration = Registration { invitation: None, email: email.into(), password: None };
    let registered =
        browser.world.accounts().register(&browser.caller().await, registration).await?;
    browser.keep(registered.signed_in).await;
    Ok(())
}

/// Adds `count` rows, for which `i` in `values` counts from 1.
async fn fill(world: &World, table_and_columns: &str, values: &str, count: usize) {
    world
        .execute(&format!(
            "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count})
             INSERT INTO {table_and_columns} SELECT {values}"
        ))
        .await;
}

fn blob(world: &World) -> &'static str {
    match world.database {
        Database::Sqlite(_) => "randomblob(32)",
        Database::Postgres(_) => "sha256(CAST(CAST(random() AS TEXT) AS BYTEA))",
    }
}

async fn a_flood_of_hashes_leaves_the_owner_their_turn(world: World) {
    let (mut owner, mut waiting) = (world.person("ann", Role::Admin).await, world.browser());
    register(&mut waiting, "eve@example.com").await.unwrap();
    let (waiting, weak) = (waiting.caller().await, "short".into());
    let changes =
        join_all((0..90).map(|_| async { code(world.passwords().change(&waiting, &weak).await) }));
    let guesses = join_all(
        (0..90).map(async |number| code(world.browser().sign_in(&format!("n{number}"), "x").await)),
    );

    let (guesses, changes, signed_in) =
        tokio::join!(biased; guesses, changes, owner.sign_in("ann", PASSWORD));
    signed_in.unwrap();
    assert!(guesses.contains(&ErrorCode::Unavailable), "the strangers' queue was full");
    assert_eq!(changes.iter().filter(|code| **code == ErrorCode::TooManyRequests).count(), 70);
}

async fn each_kind_of_change_has_a_budget_of_its_own(world: World) {
    let (admin, mut waiting) = (world.person("ann", Role::Admin).await, world.browser());
    register(&mut waiting, "eve@example.com").await.unwrap();
    for (person, budget) in
        [(waiting, 20), (world.person("joe", Role::Member).await, 100), (admin, 120)]
    {
        enrolled(&person, 0, true).await;
        let caller = person.caller().await;
        let passkey = world.passkeys().list(&caller).await.unwrap()[0].id;
        let mut renamed = 0;
        for _ in 0..120 {
            match world.passkeys().rename(&caller, passkey, "Again").await {
                Ok(()) => renamed += 1,
                Err(error) => assert_eq!(error.code, ErrorCode::TooManyRequests),
            }
        }
        assert_eq!(renamed, budget);
        assert!(world.passwords().change(&caller, &OTHER_PASSWORD.into()).await.is_ok());
    }
    assert_eq!(
        world.count("SELECT COUNT(*) FROM audit WHERE action = 'passkey.rename'").await,
        240
    );
}

async fn a_thief_cannot_use_up_the_owners_ways_to_evict_them(world: World) {
    let mut thief = world.person("joe", Role::Member).await;
    for _ in 0..100 {
        let caller = thief.caller().await;
        assert_eq!(code(world.passwords().change(&caller, &"a".into()).await), ErrorCode::Invalid);
        thief.keep(world.sessions().end_others(&caller).await.unwrap()).await;
    }
    let caller = thief.caller().await;
    assert_eq!(
        code(world.passwords().change(&caller, &"a".into()).await),
        ErrorCode::TooManyRequests
    );
    assert_eq!(code(world.sessions().end_others(&caller).await), ErrorCode::TooManyRequests);

    let mut owner = world.browser();
    owner.sign_in("joe", PASSWORD).await.unwrap();
    owner.keep(world.sessions().end_others(&owner.caller().await).await.unwrap()).await;
    assert!(!thief.is_signed_in().await);
    assert!(world.passwords().change(&owner.caller().await, &OTHER_PASSWORD.into()).await.is_ok());
}

async fn a_reset_link_hashes_only_so_often(world: World) {
    let joe = world.add("joe", Role::Member).await;
    let link = token_of(
        &world.password_resets().create_link(&Caller::cli(), joe.id, Factors::Keep).await.unwrap(),
    );
    let (visitor, weak) = (world.browser().caller().await, "short".into());
    for _ in 0..100 {
        assert_eq!(
            code(world.password_resets().complete(&visitor, &link, &weak, &weak).await),
            ErrorCode::Invalid
        );
    }
    assert_eq!(
        code(world.password_resets().complete(&visitor, &link, &weak, &weak).await),
        ErrorCode::TooManyRequests
    );
}

async fn one_address_holds_only_its_newest_tickets(world: World) {
    const TRIPS: &str = "SELECT COUNT(*) FROM tickets WHERE kind = 'provider'";
    world.add("ann", Role::Admin).await;
    let (owner, stranger) = (world.browser().caller().await, world.browser().caller().await);
    let owners = Away::leave(&world, &owner, false).await.unwrap();
    world.wait(Duration::from_secs(1)).await;
    for _ in 0..100 {
        Away::leave(&world, &stranger, false).await.unwrap();
    }
    assert_eq!(world.count(TRIPS).await, 65);
    assert!(owners.come_back(&world, "1", Some("joe@example.com")).await.is_ok());

    let from_all_over = format!("{}, 'provider', '{{}}', i, CAST(i AS TEXT) FROM n", blob(&world));
    fill(&world, "tickets (digest, kind, payload, expires_at, holder)", &from_all_over, 9950).await;
    Away::leave(&world, &owner, false).await.unwrap();
    assert_eq!(world.count(TRIPS).await, 10_000);

    let mia = world.person("mia", Role::Member).await;
    for _ in 0..140 {
        code_for(&mia, &"binding".into()).await;
    }
    assert_eq!(world.count("SELECT COUNT(*) FROM tickets WHERE kind = 'pass-code'").await, 128);
}

async fn one_address_registers_only_so_many_accounts(world: World) {
    world.add("ann", Role::Admin).await;
    let mut stranger = world.browser();
    for number in 0..50 {
        register(&mut stranger, &format!("eve{number}@example.com")).await.unwrap();
        world.wait(Duration::from_secs(10)).await;
    }
    assert_eq!(code(register(&mut stranger, "more@example.com").await), ErrorCode::TooManyRequests);
    register(&mut world.browser(), "joe@example.com").await.unwrap();
}

async fn the_longest_waiting_account_makes_way_after_two_weeks(world: World) {
    world.add("ann", Role::Admin).await;
    let rows: Vec<_> = (0..1000).map(|number| format!("eve{number},")).collect();
    let roster =
        Roster::read(&format!("user,email\n{}", rows.join("\n")), Role::Member, world.now());
    let import = Import { roster, is_dry_run: false, progress: &|_, _| () };
    world.accounts().import(&Caller::cli(), import).await.unwrap();
    world.execute("UPDATE accounts SET status = 'pending' WHERE username <> 'ann'").await;
    assert_eq!(code(register(&mut world.browser(), "joe@example.com").await), ErrorCode::Conflict);

    world.wait(Duration::from_hours(14 * 24)).await;
    register(&mut world.browser(), "joe@example.com").await.unwrap();
    assert_eq!(world.count("SELECT COUNT(*) FROM accounts WHERE status = 'pending'").await, 1000);
}

async fn waiting_accounts_share_their_audit_rows(world: World) {
    world.add("ann", Role::Admin).await;
    for number in 0..5 {
        let mut waiting = world.browser();
        register(&mut waiting, &format!("eve{number}@example.com")).await.unwrap();
        for _ in 0..20 {
            world.second_factor().remove_totp(&waiting.caller().await).await.unwrap();
        }
    }
    let rows = world.count("SELECT COUNT(*) FROM audit WHERE action = 'account.totp_off'").await;
    assert_eq!(rows, 61);
}

async fn sessions_devices_and_their_audit_rows_are_bounded(world: World) {
    let mut phone = world.person("joe", Role::Member).await;
    let passkey = enrolled(&phone, 0, true).await;
    passkey.sign_in(&mut phone).await.unwrap();
    world.wait(Duration::from_secs(1)).await;
    let now = world.now().0;
    let id = "'00000000-0000-4000-8000-00000000' || CAST(1000 + i AS TEXT)";
    let sessions = format!("{id}, a.id, 'password', {now}, {now}, {now} FROM n, accounts a");
    fill(
        &world,
        "sessions (id, account_id, method, created_at, authenticated_at, last_seen_at)",
        &sessions,
        480,
    )
    .await;
    fill(
        &world,
        "devices (digest, account_id, expires_at)",
        &format!("{}, a.id, i FROM n, accounts a", blob(&world)),
        90,
    )
    .await;

    for _ in 0..40 {
        passkey.sign_in(&mut world.browser()).await.unwrap();
    }
    assert_eq!(world.sessions().list_own(&phone.caller().await).await.unwrap().len(), 500);
    assert_eq!(world.count("SELECT COUNT(*) FROM devices").await, 100);
    assert_eq!(
        world.count("SELECT COUNT(*) FROM audit WHERE action = 'session.sign_in'").await,
        31
    );
    let counted = "SELECT CAST(SUM(count) AS BIGINT) FROM audit WHERE action = 'session.sign_in'";
    assert_eq!(world.count(counted).await, 42);
}

async fn passes_are_bounded_for_each_account(world: World) {
    let joe = world.person("joe", Role::Member).await;
    let hosts = format!("{}, s.id, CAST(i AS TEXT), i, i FROM n, sessions s", blob(&world));
    fill(&world, "passes (digest, session_id, host, created_at, expires_at)", &hosts, 2000).await;
    pass_for(&joe).await;
    assert_eq!(world.count("SELECT COUNT(*) FROM passes").await, 2000);
}

async fn refusals_that_arrive_together_are_all_counted(world: World) {
    let caller = world.browser().caller().await;
    let refuse = || {
        world.audit().record_failure(
            &caller,
            Event::new(Action::SignIn),
            ErrorCode::Forbidden.because("No."),
        )
    };
    let answers = join_all((0..3000).map(|_| refuse())).await;
    assert!(answers.iter().all(|error| error.code == ErrorCode::Forbidden));
    assert_eq!(world.count("SELECT CAST(SUM(count) AS BIGINT) FROM audit").await, 3000);
    assert_eq!(world.count("SELECT COUNT(*) FROM audit").await, 21);
    assert_eq!(world.count("SELECT failures FROM sign_in_days").await, 3000);
}

async fn a_reset_forgets_the_browsers_that_could_guess(world: World) {
    let joe = world.add("joe", Role::Member).await;
    let mut browsers = [(); 6].map(|()| world.browser());
    for browser in &mut browsers {
        browser.sign_in("joe", PASSWORD).await.unwrap();
    }
    world.password_resets().create_link(&Caller::cli(), joe.id, Factors::Remove).await.unwrap();
    let mut judged = 0;
    for browser in &mut browsers {
        for _ in 0..5 {
            judged += usize::from(
                code(browser.sign_in("joe", "guess").await) == ErrorCode::WrongCredentials,
            );
        }
    }
    assert_eq!(judged, 5);
}

async fn any_of_many_invitations_can_be_revoked(world: World) {
    let shell = &Caller::cli();
    world.invitations().create(shell, InvitationTerms::default()).await.unwrap();
    let copies = format!("{}, kind, payload, expires_at FROM n, tickets", blob(&world));
    fill(&world, "tickets (digest, kind, payload, expires_at)", &copies, 1100).await;
    world.wait(Duration::from_secs(1)).await;
    let (last, link) = world.invitations().create(shell, InvitationTerms::default()).await.unwrap();
    assert_eq!(world.invitations().list(shell).await.unwrap().len(), 1102);
    world.invitations().revoke(shell, last.id).await.unwrap();
    assert_eq!(
        code(world.invitations().check_link(&token_of(&link)).await),
        ErrorCode::LinkExpired
    );
}
