//! Managing, inviting, registering, finding and importing accounts.

use doorward_identity::{
    Caller, ErrorCode,
    access::{Role, Scope},
    account::{AccountUpdate, InvitationTerms, Registration, Search, Status},
    clock::DAY,
    import::{Import, UserFile},
};
use serde_json::json;

use crate::{
    passkeys::enrolled,
    test_env::{PASSWORD, TestEnv, error_code, token_of},
    tokens::{create_token, token_caller},
};

on_both_engines!(
    the_last_administrator_stays_even_in_a_race,
    disabling_revokes_sessions_and_tokens_permanently,
    an_invitation_works_once_and_vouches_for_its_email,
    a_self_registered_account_needs_approval,
    search_escapes_wildcards_and_paginates,
    an_import_is_all_or_nothing_and_repeatable,
    registering_an_unverified_email_grants_nothing,
);

async fn the_last_administrator_stays_even_in_a_race(env: TestEnv) {
    let (ann, bob, cli) =
        (env.add("ann", Role::Admin).await.id, env.add("bob", Role::Admin).await.id, Caller::cli());
    let demotion = || AccountUpdate { role: Some(Role::Viewer), ..AccountUpdate::default() };
    let replica = env.other_process().await;
    let (first, second) = tokio::join!(
        env.accounts().update(&cli, ann, demotion()),
        replica.accounts().remove(&cli, bob)
    );
    let last = if first.is_ok() { bob } else { ann };
    assert_eq!(error_code(first.and(second)), ErrorCode::Conflict);
    assert_eq!(
        error_code(
            env.accounts().update(&cli, last, AccountUpdate::status(Status::Disabled)).await
        ),
        ErrorCode::Conflict
    );
    assert_eq!(
        env.count("SELECT COUNT(*) FROM accounts WHERE role = 'admin' AND status = 'active'").await,
        1
    );
}

async fn disabling_revokes_sessions_and_tokens_permanently(env: TestEnv) {
    let mut joe = env.person("joe", Role::Operator).await;
    let token = create_token(&env, &joe.caller().await, json!({})).await.unwrap();
    let id = token_caller(&env, &token).await.grant().unwrap().account.id;
    for status in [Status::Disabled, Status::Active] {
        env.accounts().update(&Caller::cli(), id, AccountUpdate::status(status)).await.unwrap();
        assert!(!joe.is_signed_in().await && token_caller(&env, &token).await.grant().is_none());
        assert_eq!(joe.sign_in("joe", PASSWORD).await.is_ok(), status == Status::Active);
    }
}

async fn an_invitation_works_once_and_vouches_for_its_email(env: TestEnv) {
    let terms = InvitationTerms {
        email: Some("Joe@example.com".into()),
        role: Some(Role::Viewer),
        ..InvitationTerms::default()
    };
    let invite = async || {
        token_of(&env.invitations().create(&Caller::cli(), terms.clone()).await.unwrap().1)
    };
    let accept = async |token, email: &str| {
        env.accounts()
            .register(
                &env.browser().caller().await,
                Registration { invitation: Some(token), email: email.into(), password: None },
            )
            .await
    };
    let late = invite().await;
    env.wait(7 * DAY).await;
    assert_eq!(error_code(accept(late, "").await), ErrorCode::LinkExpired);

    let token = invite().await;
    assert_eq!(error_code(accept(token.clone(), "eve@example.com").await), ErrorCode::Invalid);
    let passphrase = accept(token.clone(), "joe@EXAMPLE.com").await.unwrap().passphrase.unwrap();
    assert_eq!(error_code(accept(token, "").await), ErrorCode::LinkExpired);
    assert_eq!(passphrase.expose().split('-').count(), 6);
    let mut joe = env.browser();
    joe.sign_in("JOE@example.com", passphrase.expose()).await.unwrap();
    assert_eq!(joe.caller().await.person().unwrap().0.vouched_email(), Some("Joe@example.com"));
}

async fn a_self_registered_account_needs_approval(env: TestEnv) {
    let mut eve = env.browser();
    let register = async |email: &str| {
        env.accounts()
            .register(
                &env.browser().caller().await,
                Registration { invitation: None, email: email.into(), password: None },
            )
            .await
    };
    assert_eq!(error_code(register("first@example.com").await), ErrorCode::Forbidden);
    env.add("ann", Role::Admin).await;
    assert_eq!(error_code(register("ANN@example.com").await), ErrorCode::Conflict);
    eve.store_session(register("admin@example.com").await.unwrap().signed_in).await;
    assert_eq!(error_code(eve.caller().await.require(Scope::Read)), ErrorCode::MissingScope);
    assert_eq!(
        error_code(create_token(&env, &eve.caller().await, json!({})).await),
        ErrorCode::MissingScope
    );

    let id = eve.caller().await.person().unwrap().0.id;
    let account = env
        .accounts()
        .update(&Caller::cli(), id, AccountUpdate::status(Status::Active))
        .await
        .unwrap();
    eve.caller().await.require(Scope::Read).unwrap();
    assert!(account.vouched_email().is_none() && account.username.starts_with("admin-"));
}

async fn search_escapes_wildcards_and_paginates(env: TestEnv) {
    for name in ["a_b", "axb", "Дима"] {
        env.add(name, Role::Viewer).await;
    }
    let find = async |search| {
        let search: Search = serde_json::from_value(search).unwrap();
        env.accounts()
            .search(&Caller::cli(), &search, 2)
            .await
            .unwrap()
            .into_iter()
            .map(|account| account.username)
            .collect::<Vec<_>>()
    };
    assert_eq!(find(json!({ "q": "A_" })).await, ["a_b"]);
    assert_eq!(find(json!({ "q": "ДИМ", "status": "active" })).await, ["Дима"]);
    assert_eq!(find(json!({ "after": find(json!({})).await[1] })).await, ["Дима"]);
    assert!(find(json!({ "q": "%" })).await.is_empty());
}

async fn an_import_is_all_or_nothing_and_repeatable(env: TestEnv) {
    env.add("ann", Role::Admin).await;
    let hash = bcrypt::hash("old secret", 4).unwrap();
    let users: String = (0..120).map(|number| format!("user{number},,{hash}\n")).collect();
    let import = async |last_row: &str, is_dry_run| {
        let file = UserFile::read(
            &format!("username,email,password\n{users}{last_row}"),
            Role::Operator,
            env.now(),
        );
        env.accounts()
            .import(&Caller::cli(), Import { file, is_dry_run, progress: &|_, _| () })
            .await
            .unwrap()
    };
    for clash in ["USER7,,", "eve,ANN@example.com,"] {
        assert_eq!(import(clash, false).await.errors[0].line, 122);
    }
    assert_eq!(import("", true).await.new.len(), 120);
    assert_eq!(env.count("SELECT COUNT(*) FROM accounts").await, 1);
    assert_eq!(import("", false).await.new.len(), 120);

    let (mut phone, mut laptop) = (env.browser(), env.browser());
    let (first, second) =
        tokio::join!(phone.sign_in("user7", "old secret"), laptop.sign_in("user7", "old secret"));
    first.and(second).unwrap();
    assert_eq!(import("", false).await.existing_names.len(), 120);
    assert_eq!(
        env.count("SELECT COUNT(*) FROM accounts WHERE password_hash LIKE '$argon2id$%'").await,
        2
    );
}

async fn registering_an_unverified_email_grants_nothing(env: TestEnv) {
    env.add("ann", Role::Admin).await;
    let stranger = async |email: &str| {
        let mut browser = env.browser();
        let claim = Registration { invitation: None, email: email.into(), password: None };
        browser
            .store_session(
                env.accounts().register(&browser.caller().await, claim).await.unwrap().signed_in,
            )
            .await;
        browser
    };
    let (cli, password) = (Caller::cli(), PASSWORD.into());

    let passkey = enrolled(&stranger("boss@example.com").await, 0, true).await;
    env.accounts().apply_admin_settings(Some(("boss@example.com", &password))).await.unwrap();
    assert_eq!(error_code(passkey.sign_in(&mut env.browser()).await), ErrorCode::WrongCredentials);
    env.browser().sign_in("boss@example.com", PASSWORD).await.unwrap();

    let approved = stranger("next@example.com").await.caller().await.person().unwrap().0.id;
    env.accounts().update(&cli, approved, AccountUpdate::status(Status::Active)).await.unwrap();
    assert_eq!(
        error_code(
            env.accounts().apply_admin_settings(Some(("next@example.com", &password))).await
        ),
        ErrorCode::Conflict
    );

    let eve = stranger("kim@example.com").await;
    let file = UserFile::read("user,email\nkim,Kim@example.com", Role::Operator, env.now());
    let report = env
        .accounts()
        .import(&cli, Import { file, is_dry_run: false, progress: &|_, _| () })
        .await
        .unwrap();
    assert_eq!(report.new, ["kim"]);
    assert!(report.errors.is_empty());
    assert!(!eve.is_signed_in().await);
}
