//! Adding, using and removing passkeys, and reauthentication.

use std::time::Duration;

use doorward_identity::{
    ErrorCode,
    access::Role,
    passkey::{Challenge, PasskeyError},
};
use serde_json::json;

use crate::{
    authenticator::Authenticator,
    test_env::{Browser, PASSWORD, TestEnv, error_code},
};

on_both_engines!(
    counters_are_judged_by_the_kind_of_passkey,
    a_changed_backup_flag_signs_in_and_is_audited,
    challenges_list_the_registered_transports,
    a_challenge_works_once_even_if_it_fails,
    a_passkey_signs_in_only_its_owner_on_its_origin,
    nobody_touches_the_passkeys_of_another,
    the_last_credential_cannot_be_removed,
    changes_need_a_recent_sign_in,
    removing_a_passkey_signs_its_device_out,
);

const ANOMALIES: &str = "SELECT COUNT(*) FROM audit WHERE action = 'passkey.anomaly'";

pub async fn enrolled(browser: &Browser, counter: u32, is_synced: bool) -> Authenticator {
    let mut passkey = Authenticator::new(counter, is_synced);
    passkey.enrol(browser).await.unwrap();
    passkey
}

async fn counters_are_judged_by_the_kind_of_passkey(env: TestEnv) {
    let joe = env.person("joe", Role::Operator).await;
    let never_counts = enrolled(&joe, 0, false).await;
    never_counts.sign_in(&mut env.browser()).await.unwrap();
    never_counts.sign_in(&mut env.browser()).await.unwrap();
    assert_eq!(env.count(ANOMALIES).await, 0);

    let mut synced = enrolled(&joe, 50, true).await;
    synced.counter = 0;
    synced.sign_in(&mut env.browser()).await.unwrap();
    assert_eq!(env.count(ANOMALIES).await, 1);

    let mut bound = enrolled(&joe, 1, false).await;
    bound.counter = 50;
    bound.sign_in(&mut env.browser()).await.unwrap();
    bound.counter = 49;
    let error = bound.sign_in(&mut env.browser()).await.unwrap_err();
    assert!(matches!(error.kind(), Some(PasskeyError::PossiblyCloned)));
}

async fn a_changed_backup_flag_signs_in_and_is_audited(env: TestEnv) {
    let mut passkey = enrolled(&env.person("joe", Role::Operator).await, 0, false).await;
    for (is_synced, anomalies) in [(true, 1), (true, 1), (false, 2)] {
        passkey.is_synced = is_synced;
        passkey.sign_in(&mut env.browser()).await.unwrap();
        assert_eq!(env.count(ANOMALIES).await, anomalies);
    }
}

async fn challenges_list_the_registered_transports(env: TestEnv) {
    let joe = env.person("joe", Role::Operator).await;
    enrolled(&joe, 0, true).await;
    let confirm = env.passkeys().start_sign_in(&joe.caller().await, true).await.unwrap();
    let another = env.passkeys().start_enrolment(&joe.caller().await, "Laptop").await.unwrap();
    assert_eq!(confirm.options["allowCredentials"][0]["transports"], json!(["internal", "hybrid"]));
    assert_eq!(another.options["excludeCredentials"], confirm.options["allowCredentials"]);
}

async fn a_challenge_works_once_even_if_it_fails(env: TestEnv) {
    let passkey = enrolled(&env.person("joe", Role::Operator).await, 0, true).await;
    let caller = env.browser().caller().await;
    let start = async || env.passkeys().start_sign_in(&caller, false).await.unwrap();
    let (used, failed, late) = (start().await, start().await, start().await);
    let finish = async |challenge: &Challenge| {
        env.passkeys()
            .finish_sign_in(&caller, &challenge.ceremony, &passkey.answer(challenge))
            .await
    };

    assert!(finish(&used).await.is_ok());
    assert_eq!(error_code(finish(&used).await), ErrorCode::WrongCredentials);
    assert_eq!(
        error_code(env.passkeys().finish_sign_in(&caller, &failed.ceremony, "{}").await),
        ErrorCode::Invalid
    );
    assert_eq!(error_code(finish(&failed).await), ErrorCode::WrongCredentials);
    env.wait(Duration::from_mins(5)).await;
    assert_eq!(error_code(finish(&late).await), ErrorCode::WrongCredentials);
}

async fn a_passkey_signs_in_only_its_owner_on_its_origin(env: TestEnv) {
    let (joe, ann) =
        (env.person("joe", Role::Operator).await, env.person("ann", Role::Admin).await);
    let (joes, anns) = (enrolled(&joe, 0, true).await, enrolled(&ann, 0, true).await);

    let mut relabelled = joes.clone();
    relabelled.user_handle = anns.user_handle.clone();
    assert_eq!(
        error_code(relabelled.sign_in(&mut env.browser()).await),
        ErrorCode::WrongCredentials
    );
    let mut phished = joes.clone();
    phished.origin = "https://app.door.test";
    assert_eq!(error_code(phished.sign_in(&mut env.browser()).await), ErrorCode::WrongCredentials);
    assert_eq!(error_code(joes.clone().enrol(&ann).await), ErrorCode::Conflict);

    let confirm = env.passkeys().start_sign_in(&ann.caller().await, true).await.unwrap();
    assert_eq!(
        error_code(
            env.passkeys()
                .finish_sign_in(&ann.caller().await, &confirm.ceremony, &joes.answer(&confirm))
                .await
        ),
        ErrorCode::WrongCredentials
    );
}

async fn nobody_touches_the_passkeys_of_another(env: TestEnv) {
    let (joe, ann) =
        (env.person("joe", Role::Operator).await, env.person("ann", Role::Admin).await);
    let passkey = enrolled(&joe, 0, true).await;
    let id = env.passkeys().list(&joe.caller().await).await.unwrap()[0].id;

    assert!(env.passkeys().list(&ann.caller().await).await.unwrap().is_empty());
    assert_eq!(
        error_code(env.passkeys().rename(&ann.caller().await, id, "Mine").await),
        ErrorCode::NotFound
    );
    assert_eq!(
        error_code(env.passkeys().remove(&ann.caller().await, id).await),
        ErrorCode::NotFound
    );
    passkey.sign_in(&mut env.browser()).await.unwrap();

    assert!(env.passkeys().remove(&joe.caller().await, id).await.is_ok());
    assert_eq!(error_code(passkey.sign_in(&mut env.browser()).await), ErrorCode::WrongCredentials);
}

async fn the_last_credential_cannot_be_removed(env: TestEnv) {
    let mut joe = env.person("joe", Role::Operator).await;
    enrolled(&joe, 0, true).await;
    enrolled(&joe, 0, true).await;
    sqlx::query("UPDATE accounts SET password_hash = NULL")
        .execute(&mut env.connect().await)
        .await
        .unwrap();

    let (caller, replica) = (joe.caller().await, env.other_process().await);
    let passkeys = env.passkeys().list(&caller).await.unwrap();
    let (first, second) = tokio::join!(
        env.passkeys().remove(&caller, passkeys[0].id),
        replica.passkeys().remove(&caller, passkeys[1].id)
    );
    joe.store_session(first.or(second).unwrap()).await;
    let [last] = &env.passkeys().list(&joe.caller().await).await.unwrap()[..] else {
        unreachable!()
    };
    assert_eq!(
        error_code(env.passkeys().remove(&joe.caller().await, last.id).await),
        ErrorCode::Conflict
    );
}

async fn changes_need_a_recent_sign_in(env: TestEnv) {
    let mut joe = env.person("joe", Role::Operator).await;
    enrolled(&joe, 0, true).await;
    let id = env.passkeys().list(&joe.caller().await).await.unwrap()[0].id;
    env.wait(Duration::from_mins(6)).await;

    assert_eq!(
        error_code(Authenticator::new(0, true).enrol(&joe).await),
        ErrorCode::ConfirmIdentity
    );
    assert_eq!(
        error_code(env.passkeys().remove(&joe.caller().await, id).await),
        ErrorCode::ConfirmIdentity
    );
    assert_eq!(
        error_code(env.passwords().change(&joe.caller().await, &PASSWORD.into()).await),
        ErrorCode::ConfirmIdentity
    );
    joe.sign_in("joe", PASSWORD).await.unwrap();
    assert!(env.passkeys().remove(&joe.caller().await, id).await.is_ok());
}

async fn removing_a_passkey_signs_its_device_out(env: TestEnv) {
    let mut laptop = env.person("joe", Role::Operator).await;
    let [mut phone, mut twin, mut by_password] = [(); 3].map(|()| env.browser());
    let kept = enrolled(&laptop, 0, true).await;
    // The phone added its passkey and never used it; a second device has the same one, synced.
    phone.sign_in("joe", PASSWORD).await.unwrap();
    env.wait(Duration::from_secs(1)).await;
    let lost = enrolled(&phone, 0, true).await;
    kept.sign_in(&mut laptop).await.unwrap();
    lost.sign_in(&mut twin).await.unwrap();
    by_password.sign_in("joe", PASSWORD).await.unwrap();
    assert!(phone.is_signed_in().await);

    let joe = laptop.caller().await;
    laptop
        .store_session(
            env.passkeys()
                .remove(&joe, env.passkeys().list(&joe).await.unwrap()[1].id)
                .await
                .unwrap(),
        )
        .await;
    assert!(!phone.is_signed_in().await && !twin.is_signed_in().await);
    assert!(laptop.is_signed_in().await && by_password.is_signed_in().await);
}
