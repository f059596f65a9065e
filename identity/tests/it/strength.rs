//! No sequence of steps leads from a weaker sign-in to a stronger credential.

use std::time::Duration;

use doorward_identity::{
    Caller, ErrorCode, Grant, Secret,
    access::Role,
    account::{FactorsOnReset, InvitationTerms},
    federation::CallbackOutcome,
    second_factor::SignInProgress,
    session::Strength,
    token::{TokenRef, TokenRequest},
};
use serde_json::json;

use crate::{
    authenticator::Authenticator,
    factors::{StartedFlow, TotpApp, federate},
    passes::{code_for, exchange, grant_of_pass, pass_for},
    passkeys::enrolled,
    test_env::{PASSWORD, TestEnv, error_code, token_of},
    tokens::{create_token, token_caller},
};

on_both_engines!(
    an_administrators_password_does_not_get_past_require,
    an_enrolment_expires_and_is_checked_at_its_last_step,
    a_pass_a_code_and_a_stream_keep_the_strength_that_they_began_with,
    a_flow_begun_with_a_copied_cookie_does_not_inherit_a_later_sign_in,
    a_token_is_as_strong_as_the_latest_sign_in_that_saw_its_value,
    removing_a_factor_downgrades_the_session,
    a_link_lives_no_longer_than_the_token_that_made_it,
    removing_a_passkey_ends_a_session_that_has_added_another_since,
);

async fn an_administrators_password_does_not_get_past_require(env: TestEnv) {
    let mut ann = env.person("ann", Role::Admin).await;
    let passkey = enrolled(&ann, 0, true).await;
    env.set_strictest_requirement(Some(Strength::Passkey));
    let (weak, id) = (ann.caller().await, ann.id().await);
    let token =
        token_caller(&env, &create_token(&env, &weak, json!({ "role": "admin" })).await.unwrap())
            .await;
    for (caller, refusal) in
        [(&weak, ErrorCode::ConfirmIdentity), (&token, ErrorCode::MissingScope)]
    {
        assert_eq!(
            error_code(env.password_resets().create_link(caller, id, FactorsOnReset::Remove).await),
            refusal
        );
        assert_eq!(
            error_code(env.invitations().create(caller, InvitationTerms::default()).await),
            refusal
        );
    }
    passkey.sign_in(&mut ann).await.unwrap();
    assert_eq!(
        error_code(env.password_resets().create_link(&token, id, FactorsOnReset::Remove).await),
        ErrorCode::MissingScope
    );
    env.password_resets()
        .create_link(&ann.caller().await, id, FactorsOnReset::Remove)
        .await
        .unwrap();
}

async fn an_enrolment_expires_and_is_checked_at_its_last_step(env: TestEnv) {
    let (mut thief, mut owner) = (env.person("joe", Role::Member).await, env.browser());
    env.set_strictest_requirement(Some(Strength::TwoFactor));
    let app = TotpApp::scan(&thief).await.unwrap();
    owner.sign_in("joe", PASSWORD).await.unwrap();
    enrolled(&owner, 0, true).await;
    let finish = async |caller| {
        error_code(env.second_factor().finish_totp_enrolment(&caller, &app.code(&env)).await)
    };
    assert_eq!(finish(thief.caller().await).await, ErrorCode::ConfirmIdentity);

    env.set_strictest_requirement(None);
    env.wait(Duration::from_mins(15)).await;
    thief.sign_in("joe", PASSWORD).await.unwrap();
    assert_eq!(finish(thief.caller().await).await, ErrorCode::NotFound);
    assert!(owner.is_signed_in().await);
    env.delete_expired().await.unwrap();
    assert_eq!(env.count("SELECT COUNT(*) FROM totp").await, 0);
}

async fn a_pass_a_code_and_a_stream_keep_the_strength_that_they_began_with(env: TestEnv) {
    let (mut joe, binding) = (env.person("joe", Role::Member).await, Secret::random().unwrap());
    let passkey = enrolled(&joe, 0, true).await;
    let (pass, code, stream) =
        (pass_for(&joe).await, code_for(&joe, &binding).await, joe.caller().await);
    passkey.sign_in(&mut joe).await.unwrap();

    for pass in [pass, exchange(&env, &code, &binding).await.unwrap()] {
        assert_eq!(grant_of_pass(&env, &pass).await.unwrap().strength(), Strength::Password);
    }
    let stop_at_once = |grant: &Grant| {
        assert_eq!(grant.strength(), Strength::Password);
        false
    };
    env.grants().wait_until_revoked(stream.grant().unwrap(), stop_at_once).await;
    assert_eq!(
        grant_of_pass(&env, &pass_for(&joe).await).await.unwrap().strength(),
        Strength::Passkey
    );
}

async fn a_flow_begun_with_a_copied_cookie_does_not_inherit_a_later_sign_in(env: TestEnv) {
    let mut joe = env.person("joe", Role::Member).await;
    let passkey = enrolled(&joe, 0, true).await;
    assert!(federate(&joe, true, "1", None).await.is_ok());
    let flow = StartedFlow::start(&env, &joe.caller().await, false).await.unwrap();
    let slow_request = joe.caller().await;
    passkey.sign_in(&mut joe).await.unwrap();

    let Ok(CallbackOutcome::SigningIn(by_provider)) = flow.finish(&env, "1", None).await else {
        unreachable!()
    };
    let by_password =
        env.passwords().sign_in(&slow_request, "joe", &PASSWORD.into()).await.unwrap();
    for (progress, strength) in
        [(by_provider, Strength::Provider), (by_password, Strength::Password)]
    {
        let (SignInProgress::SignedIn(signed_in), mut thief) = (progress, env.browser()) else {
            unreachable!()
        };
        thief.store_session(signed_in).await;
        assert_eq!(thief.strength().await, strength);
    }
    assert_eq!(joe.strength().await, Strength::Passkey);
}

async fn a_token_is_as_strong_as_the_latest_sign_in_that_saw_its_value(env: TestEnv) {
    let mut joe = env.person("joe", Role::Member).await;
    enrolled(&joe, 0, true).await.sign_in(&mut joe).await.unwrap();
    joe.sign_in("joe", PASSWORD).await.unwrap();
    let (caller, strength) = (joe.caller().await, async |token| {
        token_caller(&env, &token).await.grant().unwrap().strength()
    });
    assert_eq!(
        strength(create_token(&env, &caller, json!({})).await.unwrap()).await,
        Strength::Password
    );

    let request = TokenRequest { name: "shell".into(), ..TokenRequest::default() };
    let strong = TokenRef::Id(
        env.tokens().create_for(&Caller::cli(), joe.id().await, request).await.unwrap().token.id,
    );
    env.set_strictest_requirement(Some(Strength::Passkey));
    assert_eq!(error_code(env.tokens().rotate(&caller, strong).await), ErrorCode::ConfirmIdentity);
    env.set_strictest_requirement(None);
    assert_eq!(
        strength(env.tokens().rotate(&caller, strong).await.unwrap()).await,
        Strength::Password
    );
}

async fn removing_a_factor_downgrades_the_session(env: TestEnv) {
    let mut joe = env.person("joe", Role::Member).await;
    TotpApp::set_up(&mut joe).await;
    let pass = pass_for(&joe).await;
    assert_eq!(grant_of_pass(&env, &pass).await.unwrap().strength(), Strength::TwoFactor);
    env.second_factor().remove_totp(&joe.caller().await).await.unwrap();
    assert_eq!(joe.strength().await, Strength::Password);

    let mut passkey = Authenticator::new(0, true);
    passkey.enrol(&joe).await.unwrap();
    passkey.sign_in(&mut joe).await.unwrap();
    assert_eq!(grant_of_pass(&env, &pass).await.unwrap().strength(), Strength::Password);
    let id = env.passkeys().list(&joe.caller().await).await.unwrap()[0].id;
    joe.store_session(env.passkeys().remove(&joe.caller().await, id).await.unwrap()).await;
    assert_eq!(joe.strength().await, Strength::Password);
}

async fn a_link_lives_no_longer_than_the_token_that_made_it(env: TestEnv) {
    let ann = env.person("ann", Role::Admin).await;
    let request = json!({ "role": "admin", "expiresInDays": 1 });
    let token =
        token_caller(&env, &create_token(&env, &ann.caller().await, request).await.unwrap()).await;
    let link =
        token_of(&env.invitations().create(&token, InvitationTerms::default()).await.unwrap().1);
    env.invitations().check_link(&link).await.unwrap();
    env.wait(Duration::from_hours(25)).await;
    assert!(env.invitations().check_link(&link).await.is_err());
}

async fn removing_a_passkey_ends_a_session_that_has_added_another_since(env: TestEnv) {
    let joe = env.person("joe", Role::Member).await;
    enrolled(&joe, 0, true).await;
    let first = env.passkeys().list(&joe.caller().await).await.unwrap()[0].id;
    enrolled(&joe, 0, true).await;
    env.accounts().remove_passkey(&Caller::cli(), joe.id().await, first).await.unwrap();
    assert!(!joe.is_signed_in().await);
}
