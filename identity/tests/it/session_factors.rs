//! A session records which factors it used and when, apart from its strength.

use std::time::Duration;

use doorward_identity::{
    Caller, Timestamp,
    access::Role,
    account::FactorsOnReset,
    second_factor::SignInProgress,
    session::{Factor, Strength},
};

use crate::{
    factors::TotpApp,
    passes::{grant_of_pass, pass_for},
    passkeys::enrolled,
    test_env::{Browser, OTHER_PASSWORD, PASSWORD, TestEnv, token_of},
};

on_both_engines!(
    each_step_is_recorded_at_its_own_time,
    reauthentication_adds_to_the_record_but_not_to_a_pass,
    a_reset_link_is_not_recorded_as_a_password,
);

const MINUTE: Duration = Duration::from_mins(1);

async fn factors_of(browser: &Browser) -> Vec<(Factor, Timestamp)> {
    browser.caller().await.person().unwrap().1.factors.iter().collect()
}

async fn each_step_is_recorded_at_its_own_time(env: TestEnv) {
    let (mut first, start) = (env.person("joe", Role::Operator).await, env.now());
    let app = TotpApp::set_up(&mut first).await;
    assert_eq!(factors_of(&first).await, [(Factor::Password, start), (Factor::Totp, start)]);

    for factor in [Factor::Totp, Factor::RecoveryCode] {
        let (mut browser, began) = (env.browser(), env.now());
        let Ok(SignInProgress::NeedsCode(pending)) = browser.first_factor("joe", PASSWORD).await
        else {
            unreachable!()
        };
        env.wait(MINUTE).await;
        let code = if factor == Factor::Totp { app.code(&env) } else { app.recovery[0].clone() };
        let caller = browser.caller().await;
        browser
            .store_session(env.second_factor().sign_in(&caller, &pending, &code).await.unwrap())
            .await;
        assert_eq!(
            factors_of(&browser).await,
            [(Factor::Password, began), (factor, began + MINUTE)]
        );
        assert_eq!(browser.strength().await, Strength::TwoFactor);
    }

    env.second_factor().remove_totp(&first.caller().await).await.unwrap();
    assert_eq!(first.strength().await, Strength::Password);
    assert_eq!(factors_of(&first).await, [(Factor::Password, start), (Factor::Totp, start)]);
}

async fn reauthentication_adds_to_the_record_but_not_to_a_pass(env: TestEnv) {
    let (mut joe, start) = (env.person("joe", Role::Operator).await, env.now());
    let (passkey, pass) = (enrolled(&joe, 0, true).await, pass_for(&joe).await);
    env.wait(MINUTE).await;
    passkey.sign_in(&mut joe).await.unwrap();
    assert_eq!(
        factors_of(&joe).await,
        [(Factor::Password, start), (Factor::Passkey, start + MINUTE)]
    );

    env.wait(MINUTE).await;
    joe.sign_in("joe", PASSWORD).await.unwrap();
    let expected = [(Factor::Password, start + 2 * MINUTE), (Factor::Passkey, start + MINUTE)];
    assert_eq!(factors_of(&joe).await, expected);
    let through_pass = grant_of_pass(&env, &pass).await.unwrap();
    assert_eq!(through_pass.session().unwrap().factors.iter().next(), None);
}

async fn a_reset_link_is_not_recorded_as_a_password(env: TestEnv) {
    let (joe, mut browser) = (env.add("joe", Role::Operator).await, env.browser());
    let resets = env.password_resets();
    let link = resets.create_link(&Caller::cli(), joe.id, FactorsOnReset::Keep).await.unwrap();
    let (caller, password) = (browser.caller().await, OTHER_PASSWORD.into());
    browser
        .store_session(
            resets.complete(&caller, &token_of(&link), &password, &"".into()).await.unwrap(),
        )
        .await;
    assert_eq!(factors_of(&browser).await, [(Factor::ResetLink, env.now())]);
}
