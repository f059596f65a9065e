use doorward_identity::{
    Caller, ErrorCode,
    access::Role,
    account::{AccountDetails, Factors, InvitationTerms, Registration},
    clock::DAY,
};

use crate::{
    passkeys::enrolled,
    world::{PASSWORD, World, code, token_of},
};

on_both_engines!(
    only_the_setup_link_claims_the_instance_and_only_once,
    a_reset_link_works_once_for_a_day,
    the_environment_defines_the_administrator,
    only_administrators_manage_accounts,
    a_reset_of_the_factors_leaves_no_old_way_in,
    names_in_scripts_with_marks_sign_in,
    the_default_role_is_operator_unless_the_setup_page_chose,
    an_invitation_ends_with_the_administrator_of_the_environment,
);

async fn only_the_setup_link_claims_the_instance_and_only_once(world: World) {
    let link =
        async || token_of(&world.setup().create_link(&Caller::system()).await.unwrap().unwrap());
    let (first, second) = (link().await, link().await);
    let (visitor, password) = (world.browser().caller().await, PASSWORD.into());

    assert_eq!(
        code(world.setup().complete(&visitor, &"guess".into(), "eve", &password, None).await),
        ErrorCode::Forbidden
    );
    assert_eq!(
        code(world.setup().complete(&visitor, &first, "joe", &"short".into(), None).await),
        ErrorCode::Invalid
    );
    assert_eq!(
        code(world.setup().complete(&visitor, &first, "j o e", &password, None).await),
        ErrorCode::Invalid
    );
    let (joe, ann) = tokio::join!(
        world.setup().complete(&visitor, &first, "joe", &password, None),
        world.setup().complete(&visitor, &second, "ann", &password, None)
    );
    assert_eq!(code(joe.and(ann)), ErrorCode::LinkExpired);
    assert_eq!(world.count("SELECT COUNT(*) FROM accounts WHERE role = 'admin'").await, 1);
    assert!(world.setup().create_link(&Caller::system()).await.unwrap().is_none());
}

async fn a_reset_link_works_once_for_a_day(world: World) {
    let joe = world.person("joe", Role::Operator).await;
    let id = joe.caller().await.person().unwrap().0.id;
    let link = async || {
        token_of(
            &world.password_resets().create_link(&Caller::cli(), id, Factors::Keep).await.unwrap(),
        )
    };
    let (visitor, password) =
        (world.browser().caller().await, "pebble anchor violet tundra".into());

    let late = link().await;
    world.wait(DAY).await;
    assert_eq!(
        code(world.password_resets().complete(&visitor, &late, &password, &"".into()).await),
        ErrorCode::LinkExpired
    );
    let (replaced, newest) = (link().await, link().await);
    assert_eq!(
        code(world.password_resets().complete(&visitor, &replaced, &password, &"".into()).await),
        ErrorCode::LinkExpired
    );
    assert!(
        world.password_resets().complete(&visitor, &newest, &password, &"".into()).await.is_ok()
    );
    assert_eq!(
        code(world.password_resets().complete(&visitor, &newest, &password, &"".into()).await),
        ErrorCode::LinkExpired
    );
    assert!(!joe.is_signed_in().await);
    world.browser().sign_in("joe", password.expose()).await.unwrap();
}

async fn the_environment_defines_the_administrator(world: World) {
    let start = async |name, password: &str| {
        world.accounts().apply_admin_settings(Some((name, &password.into()))).await.unwrap();
    };
    start("root", "weak").await;
    let mut browser = world.browser();
    browser.sign_in("root", "weak").await.unwrap();
    let passkey = enrolled(&browser, 0, true).await;
    assert_eq!(
        code(world.passwords().change(&browser.caller().await, &PASSWORD.into()).await),
        ErrorCode::Conflict
    );

    start("ROOT", "weak").await;
    assert!(browser.is_signed_in().await);

    start("root", PASSWORD).await;
    assert!(!browser.is_signed_in().await);
    assert_eq!(code(browser.sign_in("root", "weak").await), ErrorCode::WrongCredentials);
    passkey.sign_in(&mut browser).await.unwrap();

    start("boss", PASSWORD).await;
    assert!(!browser.is_signed_in().await);
    assert_eq!(code(browser.sign_in("root", PASSWORD).await), ErrorCode::WrongCredentials);
    start("root", PASSWORD).await;
    assert_eq!(code(passkey.sign_in(&mut browser).await), ErrorCode::WrongCredentials);
}

async fn only_administrators_manage_accounts(world: World) {
    let operator = world.person("joe", Role::Operator).await.caller().await;
    for (caller, refusal) in [
        (&operator, ErrorCode::MissingScope),
        (&world.browser().caller().await, ErrorCode::SignedOut),
    ] {
        assert_eq!(
            code(
                world
                    .accounts()
                    .create(caller, AccountDetails::new("eve", Role::Admin), None)
                    .await
            ),
            refusal
        );
        assert_eq!(
            code(
                world
                    .password_resets()
                    .create_link(caller, operator.person().unwrap().0.id, Factors::Keep)
                    .await
            ),
            refusal
        );
        assert_eq!(code(world.setup().create_link(caller).await), refusal);
    }
}

async fn a_reset_of_the_factors_leaves_no_old_way_in(world: World) {
    let joe = world.person("joe", Role::Operator).await;
    let id = joe.caller().await.person().unwrap().0.id;
    world.password_resets().create_link(&Caller::cli(), id, Factors::Remove).await.unwrap();
    assert!(!joe.is_signed_in().await);
    assert_eq!(code(world.browser().sign_in("joe", PASSWORD).await), ErrorCode::WrongCredentials);

    world.accounts().apply_admin_settings(Some(("root", &PASSWORD.into()))).await.unwrap();
    let mut root = world.browser();
    root.sign_in("root", PASSWORD).await.unwrap();
    let passkey = enrolled(&root, 0, true).await;
    world.accounts().remove_credentials(&Caller::cli(), root.id().await).await.unwrap();
    assert!(!root.is_signed_in().await);
    assert_eq!(code(passkey.sign_in(&mut root).await), ErrorCode::WrongCredentials);
    root.sign_in("root", PASSWORD).await.unwrap();
}

async fn names_in_scripts_with_marks_sign_in(world: World) {
    for name in ["अर्जुन", "สมศักดิ์"] {
        assert!(world.person(name, Role::Viewer).await.is_signed_in().await);
    }
    for twin in ["अर्जुन\u{fe0f}", "joe\u{3164}"] {
        let profile = AccountDetails::new(twin, Role::Viewer);
        assert_eq!(
            code(world.accounts().create(&Caller::cli(), profile, None).await),
            ErrorCode::Invalid
        );
    }
}

async fn the_default_role_is_operator_unless_the_setup_page_chose(world: World) {
    assert_eq!(world.accounts().default_role().await.unwrap(), Role::Operator);
    let link = token_of(&world.setup().create_link(&Caller::system()).await.unwrap().unwrap());
    let (mut visitor, password) = (world.browser(), PASSWORD.into());
    let set_up = async |role| {
        world.setup().complete(&visitor.caller().await, &link, "ann", &password, Some(role)).await
    };
    assert_eq!(code(set_up(Role::Admin).await), ErrorCode::Invalid);
    assert!(set_up(Role::Member).await.is_ok());

    let (invitation, _) =
        world.invitations().create(&Caller::cli(), InvitationTerms::default()).await.unwrap();
    assert_eq!(invitation.terms.role, Some(Role::Member));
    let registration =
        Registration { invitation: None, email: "joe@example.com".into(), password: None };
    visitor
        .keep(
            world
                .accounts()
                .register(&visitor.caller().await, registration)
                .await
                .unwrap()
                .signed_in,
        )
        .await;
    assert_eq!(visitor.caller().await.person().unwrap().0.role, Role::Member);
}

async fn an_invitation_ends_with_the_administrator_of_the_environment(world: World) {
    world.accounts().apply_admin_settings(Some(("root", &PASSWORD.into()))).await.unwrap();
    let mut root = world.browser();
    root.sign_in("root", PASSWORD).await.unwrap();
    let terms = InvitationTerms { role: Some(Role::Admin), ..InvitationTerms::default() };
    let link = token_of(&world.invitations().create(&root.caller().await, terms).await.unwrap().1);
    world.invitations().check_link(&link).await.unwrap();
    world.accounts().apply_admin_settings(Some(("boss", &PASSWORD.into()))).await.unwrap();
    assert_eq!(code(world.invitations().check_link(&link).await), ErrorCode::LinkExpired);
}
