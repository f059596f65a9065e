use doorward_identity::{
    Caller, ErrorCode,
    access::{Role, Scope},
    account::{AccountUpdate, InvitationTerms, Registration, Search, Status},
    clock::DAY,
    import::{Import, Roster},
};
use serde_json::json;

use crate::{
    passkeys::enrolled,
    tokens::{holder, make},
    world::{PASSWORD, World, code, token_of},
};

on_both_engines!(
    the_last_administrator_stays_even_in_a_race,
    disabling_ends_everything_for_good,
    an_invitation_works_once_and_vouches_for_its_email,
    a_stranger_waits_for_approval,
    search_takes_text_as_text_and_pages,
    an_import_is_all_or_nothing_and_repeatable,
    a_claim_to_an_email_gives_a_stranger_nothing,
);

async fn the_last_administrator_stays_even_in_a_race(world: World) {
    let (ann, bob, shell) = (
        world.add("ann", Role::Admin).await.id,
        world.add("bob", Role::Admin).await.id,
        Caller::cli(),
    );
    let demotion = || AccountUpdate { role: Some(Role::Viewer), ..AccountUpdate::default() };
    let replica = world.other_process().await;
    let (first, second) = tokio::join!(
        world.accounts().update(&shell, ann, demotion()),
        replica.accounts().remove(&shell, bob)
    );
    let last = if first.is_ok() { bob } else { ann };
    assert_eq!(code(first.and(second)), ErrorCode::Conflict);
    assert_eq!(
        code(world.accounts().update(&shell, last, AccountUpdate::status(Status::Disabled)).await),
        ErrorCode::Conflict
    );
    assert_eq!(
        world
            .count("SELECT COUNT(*) FROM accounts WHERE role = 'admin' AND status = 'active'")
            .await,
        1
    );
}

async fn disabling_ends_everything_for_good(world: World) {
    let mut joe = world.person("joe", Role::Operator).await;
    let token = make(&world, &joe.caller().await, json!({})).await.unwrap();
    let id = holder(&world, &token).await.grant().unwrap().account.id;
    for status in [Status::Disabled, Status::Active] {
        world.accounts().update(&Caller::cli(), id, AccountUpdate::status(status)).await.unwrap();
        assert!(!joe.is_signed_in().await && holder(&world, &token).await.grant().is_none());
        assert_eq!(joe.sign_in("joe", PASSWORD).await.is_ok(), status == Status::Active);
    }
}

async fn an_invitation_works_once_and_vouches_for_its_email(world: World) {
    let terms = InvitationTerms {
        email: Some("Joe@example.com".into()),
        role: Some(Role::Viewer),
        ..InvitationTerms::default()
    };
    let invite = async || {
        token_of(&world.invitations().create(&Caller::cli(), terms.clone()).await.unwrap().1)
    };
    let accept = async |token, email: &str| {
        world
            .accounts()
            .register(
                &world.browser().caller().await,
                Registration { invitation: Some(token), email: email.into(), password: None },
            )
            .await
    };
    let late = invite().await;
    world.wait(7 * DAY).await;
    assert_eq!(code(accept(late, "").await), ErrorCode::LinkExpired);

    let token = invite().await;
    assert_eq!(code(accept(token.clone(), "eve@example.com").await), ErrorCode::Invalid);
    let passphrase = accept(token.clone(), "joe@EXAMPLE.com").await.unwrap().passphrase.unwrap();
    assert_eq!(code(accept(token, "").await), ErrorCode::LinkExpired);
    assert_eq!(passphrase.expose().split('-').count(), 6);
    let mut joe = world.browser();
    joe.sign_in("JOE@example.com", passphrase.expose()).await.unwrap();
    assert_eq!(joe.caller().await.person().unwrap().0.vouched_email(), Some("Joe@example.com"));
}

async fn a_stranger_waits_for_approval(world: World) {
    let mut eve = world.browser();
    let register = async |email: &str| {
        world
            .accounts()
            .register(
                &world.browser().caller().await,
                Registration { invitation: None, email: email.into(), password: None },
            )
            .await
    };
    assert_eq!(code(register("first@example.com").await), ErrorCode::Forbidden);
    world.add("ann", Role::Admin).await;
    assert_eq!(code(register("ANN@example.com").await), ErrorCode::Conflict);
    eve.keep(register("admin@example.com").await.unwrap().signed_in).await;
    assert_eq!(code(eve.caller().await.require(Scope::Read)), ErrorCode::MissingScope);
    assert_eq!(code(make(&world, &eve.caller().await, json!({})).await), ErrorCode::MissingScope);

    let id = eve.caller().await.person().unwrap().0.id;
    let account = world
        .accounts()
        .update(&Caller::cli(), id, AccountUpdate::status(Status::Active))
        .await
        .unwrap();
    eve.caller().await.require(Scope::Read).unwrap();
    assert!(account.vouched_email().is_none() && account.username.starts_with("admin-"));
}

async fn search_takes_text_as_text_and_pages(world: World) {
    for name in ["a_b", "axb", "Дима"] {
        world.add(name, Role::Viewer).await;
    }
    let find = async |search| {
        let search: Search = serde_json::from_value(search).unwrap();
        world
            .accounts()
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

async fn an_import_is_all_or_nothing_and_repeatable(world: World) {
    world.add("ann", Role::Admin).await;
    let hash = bcrypt::hash("old secret", 4).unwrap();
    let users: String = (0..120).map(|number| format!("user{number},,{hash}\n")).collect();
    let import = async |last_row: &str, is_dry_run| {
        let roster = Roster::read(
            &format!("username,email,password\n{users}{last_row}"),
            Role::Operator,
            world.now(),
        );
        world
            .accounts()
            .import(&Caller::cli(), Import { roster, is_dry_run, progress: &|_, _| () })
            .await
            .unwrap()
    };
    for clash in ["USER7,,", "eve,ANN@example.com,"] {
        assert_eq!(import(clash, false).await.faults[0].line, 122);
    }
    assert_eq!(import("", true).await.new.len(), 120);
    assert_eq!(world.count("SELECT COUNT(*) FROM accounts").await, 1);
    assert_eq!(import("", false).await.new.len(), 120);

    let (mut phone, mut laptop) = (world.browser(), world.browser());
    let (first, second) =
        tokio::join!(phone.sign_in("user7", "old secret"), laptop.sign_in("user7", "old secret"));
    first.and(second).unwrap();
    assert_eq!(import("", false).await.already_here.len(), 120);
    assert_eq!(
        world.count("SELECT COUNT(*) FROM accounts WHERE password_hash LIKE '$argon2id$%'").await,
        2
    );
}

async fn a_claim_to_an_email_gives_a_stranger_nothing(world: World) {
    world.add("ann", Role::Admin).await;
    let stranger = async |email: &str| {
        let mut browser = world.browser();
        let claim = Registration { invitation: None, email: email.into(), password: None };
        browser
            .keep(
                world.accounts().register(&browser.caller().await, claim).await.unwrap().signed_in,
            )
            .await;
        browser
    };
    let (cli, password) = (Caller::cli(), PASSWORD.into());

    let passkey = enrolled(&stranger("boss@example.com").await, 0, true).await;
    world.accounts().apply_admin_settings(Some(("boss@example.com", &password))).await.unwrap();
    assert_eq!(code(passkey.sign_in(&mut world.browser()).await), ErrorCode::WrongCredentials);
    world.browser().sign_in("boss@example.com", PASSWORD).await.unwrap();

    let approved = stranger("next@example.com").await.caller().await.person().unwrap().0.id;
    world.accounts().update(&cli, approved, AccountUpdate::status(Status::Active)).await.unwrap();
    assert_eq!(
        code(world.accounts().apply_admin_settings(Some(("next@example.com", &password))).await),
        ErrorCode::Conflict
    );

    let eve = stranger("kim@example.com").await;
    let roster = Roster::read("user,email\nkim,Kim@example.com", Role::Operator, world.now());
    let report = world
        .accounts()
        .import(&cli, Import { roster, is_dry_run: false, progress: &|_, _| () })
        .await
        .unwrap();
    assert_eq!((report.new, report.faults), (vec!["kim".to_owned()], Vec::new()));
    assert!(!eve.is_signed_in().await);
}
