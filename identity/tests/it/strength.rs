//! No sequence of steps leads from a weaker sign-in to a stronger credential.

use std::time::Duration;

use doorward_identity::{
    Caller, ErrorCode, Grant, Secret,
    access::Role,
    account::{Factors, InvitationTerms},
    federation::Arrived,
    second_factor::Progress,
    session::Strength,
    token::{TokenRequest, Whose},
};
use serde_json::json;

use crate::{
    authenticator::Authenticator,
    factors::{App, Away, through_provider},
    passes::{code_for, exchange, opened_by, pass_for},
    passkeys::enrolled,
    tokens::{holder, make},
    world::{PASSWORD, World, code, token_of},
};

on_both_engines!(
    an_administrators_password_does_not_get_past_require,
    an_enrolment_expires_and_is_checked_at_its_last_step,
    a_pass_a_code_and_a_stream_keep_the_strength_that_they_began_with,
    a_trip_begun_with_a_copied_cookie_does_not_inherit_a_later_sign_in,
    a_token_is_as_strong_as_the_latest_sign_in_that_saw_its_value,
    removing_a_factor_takes_back_its_strength,
    a_link_lives_no_longer_than_the_token_that_made_it,
    removing_a_passkey_ends_a_session_that_has_added_another_since,
);

async fn an_administrators_password_does_not_get_past_require(world: World) {
    let mut ann = world.person("ann", Role::Admin).await;
    let passkey = enrolled(&ann, 0, true).await;
    world.set_strictest_requirement(Some(Strength::Passkey));
    let (weak, id) = (ann.caller().await, ann.id().await);
    let token =
        holder(&world, &make(&world, &weak, json!({ "role": "admin" })).await.unwrap()).await;
    for (caller, refusal) in
        [(&weak, ErrorCode::ConfirmIdentity), (&token, ErrorCode::MissingScope)]
    {
        assert_eq!(
            code(world.password_resets().create_link(caller, id, Factors::Remove).await),
            refusal
        );
        assert_eq!(
            code(world.invitations().create(caller, InvitationTerms::default()).await),
            refusal
        );
    }
    passkey.sign_in(&mut ann).await.unwrap();
    assert_eq!(
        code(world.password_resets().create_link(&token, id, Factors::Remove).await),
        ErrorCode::MissingScope
    );
    world.password_resets().create_link(&ann.caller().await, id, Factors::Remove).await.unwrap();
}

async fn an_enrolment_expires_and_is_checked_at_its_last_step(world: World) {
    let (mut thief, mut owner) = (world.person("joe", Role::Member).await, world.browser());
    world.set_strictest_requirement(Some(Strength::TwoFactor));
    let app = App::scan(&thief).await.unwrap();
    owner.sign_in("joe", PASSWORD).await.unwrap();
    enrolled(&owner, 0, true).await;
    let finish = async |caller| {
        code(world.second_factor().finish_totp_enrolment(&caller, &app.code(&world)).await)
    };
    assert_eq!(finish(thief.caller().await).await, ErrorCode::ConfirmIdentity);

    world.set_strictest_requirement(None);
    world.wait(Duration::from_mins(15)).await;
    thief.sign_in("joe", PASSWORD).await.unwrap();
    assert_eq!(finish(thief.caller().await).await, ErrorCode::NotFound);
    assert!(owner.is_signed_in().await);
    world.delete_expired().await.unwrap();
    assert_eq!(world.count("SELECT COUNT(*) FROM totp").await, 0);
}

async fn a_pass_a_code_and_a_stream_keep_the_strength_that_they_began_with(world: World) {
    let (mut joe, binding) = (world.person("joe", Role::Member).await, Secret::random().unwrap());
    let passkey = enrolled(&joe, 0, true).await;
    let (pass, code, stream) =
        (pass_for(&joe).await, code_for(&joe, &binding).await, joe.caller().await);
    passkey.sign_in(&mut joe).await.unwrap();

    for pass in [pass, exchange(&world, &code, &binding).await.unwrap()] {
        assert_eq!(opened_by(&world, &pass).await.unwrap().strength(), Strength::Password);
    }
    let stop_at_once = |grant: &Grant| {
        assert_eq!(grant.strength(), Strength::Password);
        false
    };
    world.grants().wait_until_revoked(stream.grant().unwrap(), stop_at_once).await;
    assert_eq!(
        opened_by(&world, &pass_for(&joe).await).await.unwrap().strength(),
        Strength::Passkey
    );
}

async fn a_trip_begun_with_a_copied_cookie_does_not_inherit_a_later_sign_in(world: World) {
    let mut joe = world.person("joe", Role::Member).await;
    let passkey = enrolled(&joe, 0, true).await;
    assert!(through_provider(&joe, true, "1", None).await.is_ok());
    let away = Away::leave(&world, &joe.caller().await, false).await.unwrap();
    let slow_request = joe.caller().await;
    passkey.sign_in(&mut joe).await.unwrap();

    let Ok(Arrived::SigningIn(by_provider)) = away.come_back(&world, "1", None).await else {
        unreachable!()
    };
    let by_password =
        world.passwords().sign_in(&slow_request, "joe", &PASSWORD.into()).await.unwrap();
    for (progress, strength) in
        [(by_provider, Strength::Provider), (by_password, Strength::Password)]
    {
        let (Progress::SignedIn(signed_in), mut thief) = (progress, world.browser()) else {
            unreachable!()
        };
        thief.keep(signed_in).await;
        assert_eq!(thief.strength().await, strength);
    }
    assert_eq!(joe.strength().await, Strength::Passkey);
}

async fn a_token_is_as_strong_as_the_latest_sign_in_that_saw_its_value(world: World) {
    let mut joe = world.person("joe", Role::Member).await;
    enrolled(&joe, 0, true).await.sign_in(&mut joe).await.unwrap();
    joe.sign_in("joe", PASSWORD).await.unwrap();
    let (caller, strength) = (joe.caller().await, async |token| {
        holder(&world, &token).await.grant().unwrap().strength()
    });
    assert_eq!(strength(make(&world, &caller, json!({})).await.unwrap()).await, Strength::Password);

    let request = TokenRequest { name: "shell".into(), ..TokenRequest::default() };
    let strong = Whose::Id(
        world.tokens().create_for(&Caller::cli(), joe.id().await, request).await.unwrap().token.id,
    );
    world.set_strictest_requirement(Some(Strength::Passkey));
    assert_eq!(code(world.tokens().rotate(&caller, strong).await), ErrorCode::ConfirmIdentity);
    world.set_strictest_requirement(None);
    assert_eq!(
        strength(world.tokens().rotate(&caller, strong).await.unwrap()).await,
        Strength::Password
    );
}

async fn removing_a_factor_takes_back_its_strength(world: World) {
    let mut joe = world.person("joe", Role::Member).await;
    App::set_up(&mut joe).await;
    let pass = pass_for(&joe).await;
    assert_eq!(opened_by(&world, &pass).await.unwrap().strength(), Strength::TwoFactor);
    world.second_factor().remove_totp(&joe.caller().await).await.unwrap();
    assert_eq!(joe.strength().await, Strength::Password);

    let mut passkey = Authenticator::new(0, true);
    passkey.enrol(&joe).await.unwrap();
    passkey.sign_in(&mut joe).await.unwrap();
    assert_eq!(opened_by(&world, &pass).await.unwrap().strength(), Strength::Password);
    let id = world.passkeys().list(&joe.caller().await).await.unwrap()[0].id;
    joe.keep(world.passkeys().remove(&joe.caller().await, id).await.unwrap()).await;
    assert_eq!(joe.strength().await, Strength::Password);
}

async fn a_link_lives_no_longer_than_the_token_that_made_it(world: World) {
    let ann = world.person("ann", Role::Admin).await;
    let request = json!({ "role": "admin", "expiresInDays": 1 });
    let token = holder(&world, &make(&world, &ann.caller().await, request).await.unwrap()).await;
    let link =
        token_of(&world.invitations().create(&token, InvitationTerms::default()).await.unwrap().1);
    world.invitations().check_link(&link).await.unwrap();
    world.wait(Duration::from_hours(25)).await;
    assert!(world.invitations().check_link(&link).await.is_err());
}

async fn removing_a_passkey_ends_a_session_that_has_added_another_since(world: World) {
    let joe = world.person("joe", Role::Member).await;
    enrolled(&joe, 0, true).await;
    let first = world.passkeys().list(&joe.caller().await).await.unwrap()[0].id;
    enrolled(&joe, 0, true).await;
    world.accounts().remove_passkey(&Caller::cli(), joe.id().await, first).await.unwrap();
    assert!(!joe.is_signed_in().await);
}
