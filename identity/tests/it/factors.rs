//! Second factors and providers: no way to sign in skips a factor that the account has.

use std::time::Duration;

use doorward_identity::{
    Caller, ErrorCode, Result, Secret,
    access::Role,
    account::FactorsOnReset,
    federation::{AuthorizationRequest, CallbackOutcome, Claims},
    second_factor::SignInProgress,
    session::Strength,
};

use crate::{
    authenticator::Authenticator,
    passkeys::enrolled,
    test_env::{Browser, PASSWORD, TestEnv, error_code, token_of},
};

on_both_engines!(
    codes_are_single_use_and_rate_limited,
    a_reset_link_and_a_provider_still_ask_for_the_code,
    a_provider_is_matched_by_subject_never_by_email,
    a_password_cannot_mint_the_factor_that_an_app_requires,
    a_password_that_is_off_stays_off,
    a_right_recovery_code_is_accepted_after_any_number_of_wrong_ones,
    wrong_codes_from_elsewhere_do_not_lock_a_known_browser,
    unlinking_a_provider_revokes_other_sessions,
);

pub struct TotpApp {
    totp: totp_rs::Totp,
    pub recovery: Vec<Secret>,
}

impl TotpApp {
    pub async fn set_up(browser: &mut Browser) -> Self {
        let mut app = Self::scan(browser).await.unwrap();
        let (env, caller) = (browser.env.clone(), browser.caller().await);
        let (renewed, codes) =
            env.second_factor().finish_totp_enrolment(&caller, &app.code(&env)).await.unwrap();
        browser.store_session(renewed).await;
        app.recovery = codes.expose().lines().map(Secret::from).collect();
        assert_eq!(
            error_code(env.second_factor().pending_totp_enrolment(&browser.caller().await).await),
            ErrorCode::NotFound
        );
        app
    }

    /// Starts an enrolment, and leaves it unfinished.
    pub async fn scan(browser: &Browser) -> Result<Self> {
        let (env, caller) = (&browser.env, browser.caller().await);
        env.vault().open(env.key_source()).await.unwrap();
        env.second_factor().start_totp_enrolment(&caller).await?;
        let key = env.second_factor().pending_totp_enrolment(&caller).await?.key;
        let secret = totp_rs::Secret::try_from_base32(key.expose()).unwrap();
        let totp = totp_rs::Builder::new().with_secret(secret).build_noncompliant();
        Ok(Self { totp, recovery: Vec::new() })
    }

    pub fn code(&self, env: &TestEnv) -> Secret {
        self.totp.generate(env.now().0 as u64 / 1000).to_string().into()
    }

    pub async fn next_code(&self, env: &TestEnv) -> Secret {
        env.wait(Duration::from_secs(30)).await;
        self.code(env)
    }
}

async fn with_code(env: &TestEnv, code: &Secret) -> Result<Strength> {
    let mut browser = env.browser();
    let SignInProgress::NeedsCode(pending) = browser.first_factor("joe", PASSWORD).await? else {
        unreachable!()
    };
    let signed_in = env.second_factor().sign_in(&browser.caller().await, &pending, code).await?;
    browser.store_session(signed_in).await;
    Ok(browser.caller().await.grant().unwrap().strength())
}

/// An OAuth flow whose callback has not come yet.
pub struct StartedFlow {
    state: Secret,
    binding: Secret,
}

impl StartedFlow {
    pub async fn start(env: &TestEnv, caller: &Caller, is_to_link: bool) -> Result<Self> {
        let (provider, binding) =
            (env.federation().provider("company").unwrap(), Secret::random().unwrap());
        let departure =
            AuthorizationRequest { provider, binding: &binding, next: "/".into(), is_to_link };
        Ok(Self { state: env.federation().start_flow(caller, departure).await?.state, binding })
    }

    pub async fn finish(
        self,
        env: &TestEnv,
        subject: &str,
        email: Option<&str>,
    ) -> Result<CallbackOutcome> {
        let (provider, visitor) =
            (env.federation().provider("company").unwrap(), env.browser().caller().await);
        let back = env
            .federation()
            .redeem_state(&visitor, provider, self.state, Some(&self.binding))
            .await?;
        let claims = Claims {
            subject: subject.into(),
            name: None,
            verified_email: email.map(Into::into),
            email_problem: None,
        };
        env.federation().finish_flow(&back, Ok(claims)).await
    }
}

pub async fn federate(
    browser: &Browser,
    is_to_link: bool,
    subject: &str,
    verified_email: Option<&str>,
) -> Result<CallbackOutcome> {
    let flow = StartedFlow::start(&browser.env, &browser.caller().await, is_to_link).await?;
    flow.finish(&browser.env, subject, verified_email).await
}

async fn codes_are_single_use_and_rate_limited(env: TestEnv) {
    let app = TotpApp::set_up(&mut env.person("joe", Role::Operator).await).await;
    for once in [&app.next_code(&env).await, &app.recovery[0]] {
        assert_eq!(with_code(&env, once).await.unwrap(), Strength::TwoFactor);
        assert_eq!(error_code(with_code(&env, once).await), ErrorCode::WrongCredentials);
    }
    for _ in 0..4 {
        assert_eq!(error_code(with_code(&env, &"12345".into()).await), ErrorCode::WrongCredentials);
    }
    assert_eq!(
        error_code(with_code(&env, &app.next_code(&env).await).await),
        ErrorCode::TooManyRequests
    );
    with_code(&env, &app.recovery[1].expose().to_uppercase().into()).await.unwrap();
}

async fn a_reset_link_and_a_provider_still_ask_for_the_code(env: TestEnv) {
    let mut joe = env.person("joe", Role::Operator).await;
    let app = TotpApp::set_up(&mut joe).await;
    assert!(matches!(federate(&joe, true, "1", None).await, Ok(CallbackOutcome::Linked)));
    assert!(matches!(
        federate(&env.browser(), false, "1", None).await,
        Ok(CallbackOutcome::SigningIn(SignInProgress::NeedsCode(_)))
    ));

    let link = token_of(
        &env.password_resets()
            .create_link(
                &Caller::cli(),
                joe.caller().await.person().unwrap().0.id,
                FactorsOnReset::Keep,
            )
            .await
            .unwrap(),
    );
    let (visitor, password) = (env.browser().caller().await, "pebble anchor violet tundra".into());
    assert_eq!(
        error_code(env.password_resets().complete(&visitor, &link, &password, &"1".into()).await),
        ErrorCode::WrongCredentials
    );
    assert!(joe.is_signed_in().await);
    assert!(
        env.password_resets()
            .complete(&visitor, &link, &password, &app.next_code(&env).await)
            .await
            .is_ok()
    );
}

async fn a_provider_is_matched_by_subject_never_by_email(env: TestEnv) {
    let ann = env.person("ann", Role::Admin).await;
    for email in [
        None,
        Some("ann@example.com"),
        Some("eve@evil-example.com"),
        Some("eve@example.com.evil.test"),
    ] {
        assert_eq!(
            error_code(federate(&env.browser(), false, "7", email).await),
            ErrorCode::Forbidden
        );
    }
    let mut joe = env.browser();
    for email in [Some("joe@Example.com"), Some("ann@example.com"), None] {
        let Ok(CallbackOutcome::SigningIn(SignInProgress::SignedIn(signed_in))) =
            federate(&joe, false, "7", email).await
        else {
            unreachable!()
        };
        joe.store_session(signed_in).await;
        assert_eq!(joe.caller().await.person().unwrap().0.username, "joe@Example.com");
    }
    assert_eq!(error_code(federate(&ann, true, "7", None).await), ErrorCode::Conflict);
    assert_eq!(
        error_code(env.federation().unlink(&joe.caller().await, "company").await),
        ErrorCode::Conflict
    );
}

async fn a_password_cannot_mint_the_factor_that_an_app_requires(env: TestEnv) {
    let mut joe = env.person("joe", Role::Operator).await;
    env.set_strictest_requirement(Some(Strength::TwoFactor));
    let passkey = enrolled(&joe, 0, true).await;
    assert_eq!(
        error_code(Authenticator::new(0, true).enrol(&joe).await),
        ErrorCode::ConfirmIdentity
    );
    assert_eq!(
        error_code(env.second_factor().start_totp_enrolment(&joe.caller().await).await),
        ErrorCode::ConfirmIdentity
    );
    passkey.sign_in(&mut joe).await.unwrap();
    Authenticator::new(0, true).enrol(&joe).await.unwrap();
}

async fn a_password_that_is_off_stays_off(env: TestEnv) {
    let mut joe = env.person("joe", Role::Operator).await;
    assert_eq!(
        error_code(env.passwords().turn_off(&joe.caller().await).await),
        ErrorCode::Conflict
    );
    enrolled(&joe, 0, true).await;
    joe.store_session(env.passwords().turn_off(&joe.caller().await).await.unwrap()).await;
    assert_eq!(
        error_code(env.browser().sign_in("joe", PASSWORD).await),
        ErrorCode::WrongCredentials
    );
    let id = joe.caller().await.person().unwrap().0.id;
    assert_eq!(
        error_code(
            env.password_resets().create_link(&Caller::cli(), id, FactorsOnReset::Keep).await
        ),
        ErrorCode::Conflict
    );
    env.password_resets().create_link(&Caller::cli(), id, FactorsOnReset::Remove).await.unwrap();
    assert_eq!(env.count("SELECT COUNT(*) FROM passkeys").await, 0);
}

async fn a_right_recovery_code_is_accepted_after_any_number_of_wrong_ones(env: TestEnv) {
    let mut joe = env.person("joe", Role::Operator).await;
    let app = TotpApp::set_up(&mut joe).await;
    let wrong = "a".repeat(24).into();
    for expected in
        [[ErrorCode::WrongCredentials; 5].as_slice(), &[ErrorCode::TooManyRequests]].concat()
    {
        assert_eq!(error_code(with_code(&env, &wrong).await), expected);
    }
    with_code(&env, &app.recovery[0]).await.unwrap();

    let link = env
        .password_resets()
        .create_link(&Caller::cli(), joe.id().await, FactorsOnReset::Keep)
        .await
        .unwrap();
    let (visitor, password) = (env.browser().caller().await, PASSWORD.into());
    assert!(
        env.password_resets()
            .complete(&visitor, &token_of(&link), &password, &app.recovery[1])
            .await
            .is_ok()
    );
}

async fn wrong_codes_from_elsewhere_do_not_lock_a_known_browser(env: TestEnv) {
    let mut joe = env.person("joe", Role::Operator).await;
    let app = TotpApp::set_up(&mut joe).await;
    for _ in 0..5 {
        assert_eq!(error_code(with_code(&env, &"12345".into()).await), ErrorCode::WrongCredentials);
    }
    let right = app.next_code(&env).await;
    assert_eq!(error_code(with_code(&env, &right).await), ErrorCode::TooManyRequests);
    let Ok(SignInProgress::NeedsCode(pending)) = joe.first_factor("joe", PASSWORD).await else {
        unreachable!()
    };
    assert!(env.second_factor().sign_in(&joe.caller().await, &pending, &right).await.is_ok());
}

async fn unlinking_a_provider_revokes_other_sessions(env: TestEnv) {
    let (mut joe, mut phone) = (env.person("joe", Role::Operator).await, env.browser());
    assert!(federate(&joe, true, "1", None).await.is_ok());
    let Ok(CallbackOutcome::SigningIn(SignInProgress::SignedIn(signed_in))) =
        federate(&phone, false, "1", None).await
    else {
        unreachable!()
    };
    phone.store_session(signed_in).await;
    assert!(phone.is_signed_in().await);
    joe.store_session(env.federation().unlink(&joe.caller().await, "company").await.unwrap()).await;
    assert!(joe.is_signed_in().await && !phone.is_signed_in().await);
}
