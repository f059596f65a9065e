//! No way in skips a factor that the account has.

use std::time::Duration;

use doorward_identity::{
    Caller, ErrorCode, Result, Secret,
    access::Role,
    account::Factors,
    federation::{Arrived, Claims, Departure},
    second_factor::Progress,
    session::Strength,
};

use crate::{
    authenticator::Authenticator,
    passkeys::enrolled,
    world::{Browser, PASSWORD, World, code, token_of},
};

on_both_engines!(
    each_code_is_good_once_and_guesses_are_limited,
    a_reset_link_and_a_provider_still_ask_for_the_code,
    a_provider_is_matched_by_subject_never_by_email,
    a_password_cannot_mint_the_factor_that_an_app_requires,
    a_password_that_is_off_stays_off,
    a_right_recovery_code_is_accepted_after_any_number_of_wrong_ones,
    wrong_codes_from_elsewhere_do_not_lock_a_known_browser,
    unlinking_signs_out_what_the_provider_let_in,
);

pub struct App {
    totp: totp_rs::Totp,
    pub recovery: Vec<Secret>,
}

impl App {
    pub async fn set_up(browser: &mut Browser) -> Self {
        let mut app = Self::scan(browser).await.unwrap();
        let (world, caller) = (browser.world.clone(), browser.caller().await);
        let (renewed, codes) =
            world.second_factor().finish_totp_enrolment(&caller, &app.code(&world)).await.unwrap();
        browser.keep(renewed).await;
        app.recovery = codes.expose().lines().map(Secret::from).collect();
        assert_eq!(
            code(world.second_factor().pending_totp_enrolment(&browser.caller().await).await),
            ErrorCode::NotFound
        );
        app
    }

    /// Starts an enrolment, and leaves it unfinished.
    pub async fn scan(browser: &Browser) -> Result<Self> {
        let (world, caller) = (&browser.world, browser.caller().await);
        world.vault().open(world.key_source()).await.unwrap();
        world.second_factor().start_totp_enrolment(&caller).await?;
        let key = world.second_factor().pending_totp_enrolment(&caller).await?.key;
        let secret = totp_rs::Secret::try_from_base32(key.expose()).unwrap();
        let totp = totp_rs::Builder::new().with_secret(secret).build_noncompliant();
        Ok(Self { totp, recovery: Vec::new() })
    }

    pub fn code(&self, world: &World) -> Secret {
        self.totp.generate(world.now().0 as u64 / 1000).to_string().into()
    }

    pub async fn next_code(&self, world: &World) -> Secret {
        world.wait(Duration::from_secs(30)).await;
        self.code(world)
    }
}

async fn with_code(world: &World, code: &Secret) -> Result<Strength> {
    let mut browser = world.browser();
    let Progress::NeedsCode(half_way) = browser.first_factor("joe", PASSWORD).await? else {
        unreachable!()
    };
    let signed_in = world.second_factor().sign_in(&browser.caller().await, &half_way, code).await?;
    browser.keep(signed_in).await;
    Ok(browser.caller().await.grant().unwrap().strength())
}

/// A browser that has left for the provider, and is not back yet.
pub struct Away {
    state: Secret,
    binding: Secret,
}

impl Away {
    pub async fn leave(world: &World, caller: &Caller, is_to_link: bool) -> Result<Self> {
        let (provider, binding) =
            (world.federation().provider("company").unwrap(), Secret::random().unwrap());
        let departure = Departure { provider, binding: &binding, next: "/".into(), is_to_link };
        Ok(Self { state: world.federation().start_flow(caller, departure).await?.state, binding })
    }

    pub async fn come_back(
        self,
        world: &World,
        subject: &str,
        email: Option<&str>,
    ) -> Result<Arrived> {
        let (provider, visitor) =
            (world.federation().provider("company").unwrap(), world.browser().caller().await);
        let back = world
            .federation()
            .redeem_state(&visitor, provider, self.state, Some(&self.binding))
            .await?;
        let claims = Claims {
            subject: subject.into(),
            name: None,
            verified_email: email.map(Into::into),
            email_problem: None,
        };
        world.federation().finish_flow(&back, Ok(claims)).await
    }
}

pub async fn through_provider(
    browser: &Browser,
    is_to_link: bool,
    subject: &str,
    verified_email: Option<&str>,
) -> Result<Arrived> {
    let away = Away::leave(&browser.world, &browser.caller().await, is_to_link).await?;
    away.come_back(&browser.world, subject, verified_email).await
}

async fn each_code_is_good_once_and_guesses_are_limited(world: World) {
    let app = App::set_up(&mut world.person("joe", Role::Operator).await).await;
    for once in [&app.next_code(&world).await, &app.recovery[0]] {
        assert_eq!(with_code(&world, once).await.unwrap(), Strength::TwoFactor);
        assert_eq!(code(with_code(&world, once).await), ErrorCode::WrongCredentials);
    }
    for _ in 0..4 {
        assert_eq!(code(with_code(&world, &"12345".into()).await), ErrorCode::WrongCredentials);
    }
    assert_eq!(
        code(with_code(&world, &app.next_code(&world).await).await),
        ErrorCode::TooManyRequests
    );
    with_code(&world, &app.recovery[1].expose().to_uppercase().into()).await.unwrap();
}

async fn a_reset_link_and_a_provider_still_ask_for_the_code(world: World) {
    let mut joe = world.person("joe", Role::Operator).await;
    let app = App::set_up(&mut joe).await;
    assert!(matches!(through_provider(&joe, true, "1", None).await, Ok(Arrived::Linked)));
    assert!(matches!(
        through_provider(&world.browser(), false, "1", None).await,
        Ok(Arrived::SigningIn(Progress::NeedsCode(_)))
    ));

    let link = token_of(
        &world
            .password_resets()
            .create_link(&Caller::cli(), joe.caller().await.person().unwrap().0.id, Factors::Keep)
            .await
            .unwrap(),
    );
    let (visitor, password) =
        (world.browser().caller().await, "pebble anchor violet tundra".into());
    assert_eq!(
        code(world.password_resets().complete(&visitor, &link, &password, &"1".into()).await),
        ErrorCode::WrongCredentials
    );
    assert!(joe.is_signed_in().await);
    assert!(
        world
            .password_resets()
            .complete(&visitor, &link, &password, &app.next_code(&world).await)
            .await
            .is_ok()
    );
}

async fn a_provider_is_matched_by_subject_never_by_email(world: World) {
    let ann = world.person("ann", Role::Admin).await;
    for email in [
        None,
        Some("ann@example.com"),
        Some("eve@evil-example.com"),
        Some("eve@example.com.evil.test"),
    ] {
        assert_eq!(
            code(through_provider(&world.browser(), false, "7", email).await),
            ErrorCode::Forbidden
        );
    }
    let mut joe = world.browser();
    for email in [Some("joe@Example.com"), Some("ann@example.com"), None] {
        let Ok(Arrived::SigningIn(Progress::SignedIn(signed_in))) =
            through_provider(&joe, false, "7", email).await
        else {
            unreachable!()
        };
        joe.keep(signed_in).await;
        assert_eq!(joe.caller().await.person().unwrap().0.username, "joe@Example.com");
    }
    assert_eq!(code(through_provider(&ann, true, "7", None).await), ErrorCode::Conflict);
    assert_eq!(
        code(world.federation().unlink(&joe.caller().await, "company").await),
        ErrorCode::Conflict
    );
}

async fn a_password_cannot_mint_the_factor_that_an_app_requires(world: World) {
    let mut joe = world.person("joe", Role::Operator).await;
    world.set_strictest_requirement(Some(Strength::TwoFactor));
    let passkey = enrolled(&joe, 0, true).await;
    assert_eq!(code(Authenticator::new(0, true).enrol(&joe).await), ErrorCode::ConfirmIdentity);
    assert_eq!(
        code(world.second_factor().start_totp_enrolment(&joe.caller().await).await),
        ErrorCode::ConfirmIdentity
    );
    passkey.sign_in(&mut joe).await.unwrap();
    Authenticator::new(0, true).enrol(&joe).await.unwrap();
}

async fn a_password_that_is_off_stays_off(world: World) {
    let mut joe = world.person("joe", Role::Operator).await;
    assert_eq!(code(world.passwords().turn_off(&joe.caller().await).await), ErrorCode::Conflict);
    enrolled(&joe, 0, true).await;
    joe.keep(world.passwords().turn_off(&joe.caller().await).await.unwrap()).await;
    assert_eq!(code(world.browser().sign_in("joe", PASSWORD).await), ErrorCode::WrongCredentials);
    let id = joe.caller().await.person().unwrap().0.id;
    assert_eq!(
        code(world.password_resets().create_link(&Caller::cli(), id, Factors::Keep).await),
        ErrorCode::Conflict
    );
    world.password_resets().create_link(&Caller::cli(), id, Factors::Remove).await.unwrap();
    assert_eq!(world.count("SELECT COUNT(*) FROM passkeys").await, 0);
}

async fn a_right_recovery_code_is_accepted_after_any_number_of_wrong_ones(world: World) {
    let mut joe = world.person("joe", Role::Operator).await;
    let app = App::set_up(&mut joe).await;
    let wrong = "a".repeat(24).into();
    for expected in
        [[ErrorCode::WrongCredentials; 5].as_slice(), &[ErrorCode::TooManyRequests]].concat()
    {
        assert_eq!(code(with_code(&world, &wrong).await), expected);
    }
    with_code(&world, &app.recovery[0]).await.unwrap();

    let link = world
        .password_resets()
        .create_link(&Caller::cli(), joe.id().await, Factors::Keep)
        .await
        .unwrap();
    let (visitor, password) = (world.browser().caller().await, PASSWORD.into());
    assert!(
        world
            .password_resets()
            .complete(&visitor, &token_of(&link), &password, &app.recovery[1])
            .await
            .is_ok()
    );
}

async fn wrong_codes_from_elsewhere_do_not_lock_a_known_browser(world: World) {
    let mut joe = world.person("joe", Role::Operator).await;
    let app = App::set_up(&mut joe).await;
    for _ in 0..5 {
        assert_eq!(code(with_code(&world, &"12345".into()).await), ErrorCode::WrongCredentials);
    }
    let right = app.next_code(&world).await;
    assert_eq!(code(with_code(&world, &right).await), ErrorCode::TooManyRequests);
    let Ok(Progress::NeedsCode(half_way)) = joe.first_factor("joe", PASSWORD).await else {
        unreachable!()
    };
    assert!(world.second_factor().sign_in(&joe.caller().await, &half_way, &right).await.is_ok());
}

async fn unlinking_signs_out_what_the_provider_let_in(world: World) {
    let (mut joe, mut phone) = (world.person("joe", Role::Operator).await, world.browser());
    assert!(through_provider(&joe, true, "1", None).await.is_ok());
    let Ok(Arrived::SigningIn(Progress::SignedIn(signed_in))) =
        through_provider(&phone, false, "1", None).await
    else {
        unreachable!()
    };
    phone.keep(signed_in).await;
    assert!(phone.is_signed_in().await);
    joe.keep(world.federation().unlink(&joe.caller().await, "company").await.unwrap()).await;
    assert!(joe.is_signed_in().await && !phone.is_signed_in().await);
}
