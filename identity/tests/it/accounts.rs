//! Setup, reset links, the default role, and the administrator that the environment defines.

use doorward_identity::{
    Caller, ErrorCode,
    access::Role,
    account::{AccountDetails, FactorsOnReset, InvitationTerms, Registration},
    clock::DAY,
};

use crate::{
    passkeys::enrolled,
    test_env::{PASSWORD, TestEnv, error_code, token_of},
};

on_both_engines!(
    only_the_setup_link_claims_the_instance_and_only_once,
    a_reset_link_works_once_for_a_day,
    the_environment_defines_the_administrator,
    only_administrators_manage_accounts,
    resetting_the_factors_revokes_every_credential,
    usernames_with_combining_marks_sign_in,
    the_default_role_is_operator_unless_the_setup_page_chose,
    replacing_admin_user_revokes_its_invitations,
);

async fn only_the_setup_link_claims_the_instance_and_only_once(env: TestEnv) {
    let link =
        async || token_of(&env.setup().create_link(&Caller::system()).await.unwrap().unwrap());
    let (first, second) = (link().await, link().await);
    let (visitor, password) = (env.browser().caller().await, PASSWORD.into());

    assert_eq!(
        error_code(env.setup().complete(&visitor, &"guess".into(), "eve", &password, None).await),
        ErrorCode::Forbidden
    );
    assert_eq!(
        error_code(env.setup().complete(&visitor, &first, "joe", &"short".into(), None).await),
        ErrorCode::Invalid
    );
    assert_eq!(
        error_code(env.setup().complete(&visitor, &first, "j o e", &password, None).await),
        ErrorCode::Invalid
    );
    let (joe, ann) = tokio::join!(
        env.setup().complete(&visitor, &first, "joe", &password, None),
        env.setup().complete(&visitor, &second, "ann", &password, None)
    );
    assert_eq!(error_code(joe.and(ann)), ErrorCode::LinkExpired);
    assert_eq!(env.count("SELECT COUNT(*) FROM accounts WHERE role = 'admin'").await, 1);
    assert!(env.setup().create_link(&Caller::system()).await.unwrap().is_none());
}

async fn a_reset_link_works_once_for_a_day(env: TestEnv) {
    let joe = env.person("joe", Role::Operator).await;
    let id = joe.caller().await.person().unwrap().0.id;
    let link = async || {
        token_of(
            &env.password_resets()
                .create_link(&Caller::cli(), id, FactorsOnReset::Keep)
                .await
                .unwrap(),
        )
    };
    let (visitor, password) = (env.browser().caller().await, "pebble anchor violet tundra".into());

    let late = link().await;
    env.wait(DAY).await;
    assert_eq!(
        error_code(env.password_resets().complete(&visitor, &late, &password, &"".into()).await),
        ErrorCode::LinkExpired
    );
    let (replaced, newest) = (link().await, link().await);
    assert_eq!(
        error_code(
            env.password_resets().complete(&visitor, &replaced, &password, &"".into()).await
        ),
        ErrorCode::LinkExpired
    );
    assert!(env.password_resets().complete(&visitor, &newest, &password, &"".into()).await.is_ok());
    assert_eq!(
        error_code(env.password_resets().complete(&visitor, &newest, &password, &"".into()).await),
        ErrorCode::LinkExpired
    );
    assert!(!joe.is_signed_in().await);
    env.browser().sign_in("joe", password.expose()).await.unwrap();
}

async fn the_environment_defines_the_administrator(env: TestEnv) {
    let start = async |name, password: &str| {
        env.accounts().apply_admin_settings(Some((name, &password.into()))).await.unwrap();
    };
    start("root", "weak").await;
    let mut browser = env.browser();
    browser.sign_in("root", "weak").await.unwrap();
    let passkey = enrolled(&browser, 0, true).await;
    assert_eq!(
        error_code(env.passwords().change(&browser.caller().await, &PASSWORD.into()).await),
        ErrorCode::Conflict
    );

    start("ROOT", "weak").await;
    assert!(browser.is_signed_in().await);

    start("root", PASSWORD).await;
    assert!(!browser.is_signed_in().await);
    assert_eq!(error_code(browser.sign_in("root", "weak").await), ErrorCode::WrongCredentials);
    passkey.sign_in(&mut browser).await.unwrap();

    start("boss", PASSWORD).await;
    assert!(!browser.is_signed_in().await);
    assert_eq!(error_code(browser.sign_in("root", PASSWORD).await), ErrorCode::WrongCredentials);
    start("root", PASSWORD).await;
    assert_eq!(error_code(passkey.sign_in(&mut browser).await), ErrorCode::WrongCredentials);
}

async fn only_administrators_manage_accounts(env: TestEnv) {
    let operator = env.person("joe", Role::Operator).await.caller().await;
    for (caller, refusal) in [
        (&operator, ErrorCode::MissingScope),
        (&env.browser().caller().await, ErrorCode::SignedOut),
    ] {
        assert_eq!(
            error_code(
                env.accounts().create(caller, AccountDetails::new("eve", Role::Admin), None).await
            ),
            refusal
        );
        assert_eq!(
            error_code(
                env.password_resets()
                    .create_link(caller, operator.person().unwrap().0.id, FactorsOnReset::Keep)
                    .await
            ),
            refusal
        );
        assert_eq!(error_code(env.setup().create_link(caller).await), refusal);
    }
}

async fn resetting_the_factors_revokes_every_credential(env: TestEnv) {
    let joe = env.person("joe", Role::Operator).await;
    let id = joe.caller().await.person().unwrap().0.id;
    env.password_resets().create_link(&Caller::cli(), id, FactorsOnReset::Remove).await.unwrap();
    assert!(!joe.is_signed_in().await);
    assert_eq!(
        error_code(env.browser().sign_in("joe", PASSWORD).await),
        ErrorCode::WrongCredentials
    );

    env.accounts().apply_admin_settings(Some(("root", &PASSWORD.into()))).await.unwrap();
    let mut root = env.browser();
    root.sign_in("root", PASSWORD).await.unwrap();
    let passkey = enrolled(&root, 0, true).await;
    env.accounts().remove_credentials(&Caller::cli(), root.id().await).await.unwrap();
    assert!(!root.is_signed_in().await);
    assert_eq!(error_code(passkey.sign_in(&mut root).await), ErrorCode::WrongCredentials);
    root.sign_in("root", PASSWORD).await.unwrap();
}

async fn usernames_with_combining_marks_sign_in(env: TestEnv) {
    for name in ["अर्जुन", "สมศักดิ์"] {
        assert!(env.person(name, Role::Viewer).await.is_signed_in().await);
    }
    for twin in ["अर्जुन\u{fe0f}", "joe\u{3164}"] {
        let profile = AccountDetails::new(twin, Role::Viewer);
        assert_eq!(
            error_code(env.accounts().create(&Caller::cli(), profile, None).await),
            ErrorCode::Invalid
        );
    }
}

async fn the_default_role_is_operator_unless_the_setup_page_chose(env: TestEnv) {
    assert_eq!(env.accounts().default_role().await.unwrap(), Role::Operator);
    let link = token_of(&env.setup().create_link(&Caller::system()).await.unwrap().unwrap());
    let (mut visitor, password) = (env.browser(), PASSWORD.into());
    let set_up = async |role| {
        env.setup().complete(&visitor.caller().await, &link, "ann", &password, Some(role)).await
    };
    assert_eq!(error_code(set_up(Role::Admin).await), ErrorCode::Invalid);
    assert!(set_up(Role::Member).await.is_ok());

    let (invitation, _) =
        env.invitations().create(&Caller::cli(), InvitationTerms::default()).await.unwrap();
    assert_eq!(invitation.terms.role, Some(Role::Member));
    let registration =
        Registration { invitation: None, email: "joe@example.com".into(), password: None };
    visitor
        .store_session(
            env.accounts().register(&visitor.caller().await, registration).await.unwrap().signed_in,
        )
        .await;
    assert_eq!(visitor.caller().await.person().unwrap().0.role, Role::Member);
}

async fn replacing_admin_user_revokes_its_invitations(env: TestEnv) {
    env.accounts().apply_admin_settings(Some(("root", &PASSWORD.into()))).await.unwrap();
    let mut root = env.browser();
    root.sign_in("root", PASSWORD).await.unwrap();
    let terms = InvitationTerms { role: Some(Role::Admin), ..InvitationTerms::default() };
    let link = token_of(&env.invitations().create(&root.caller().await, terms).await.unwrap().1);
    env.invitations().check_link(&link).await.unwrap();
    env.accounts().apply_admin_settings(Some(("boss", &PASSWORD.into()))).await.unwrap();
    assert_eq!(error_code(env.invitations().check_link(&link).await), ErrorCode::LinkExpired);
}
