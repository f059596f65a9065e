//! Passes, and the single-use codes that are exchanged for them.

use std::{sync::Arc, time::Duration};

use doorward_identity::{
    ErrorCode, Grant, Secret,
    access::Role,
    session::{Callback, Exchange},
};

use crate::test_env::{Browser, TestEnv, error_code};

on_both_engines!(
    a_pass_is_good_for_one_host_and_one_session,
    a_pass_code_is_bound_to_its_browser_single_use_and_short_lived
);

pub async fn code_for(browser: &Browser, binding: &Secret) -> Secret {
    let next = "https://wiki.test/page".parse().unwrap();
    let url = browser
        .env
        .passes()
        .callback_url(&browser.caller().await, next, &binding.digest().to_hex())
        .await
        .unwrap();
    url.expose().strip_prefix("https://wiki.test/_door/callback?code=").unwrap().into()
}

pub async fn exchange(env: &TestEnv, code: &Secret, binding: &Secret) -> Option<Secret> {
    let callback =
        Callback { host: "wiki.test", code, binding: Some(binding), binding_acts_as_pass: false };
    match env.passes().exchange_code(callback).await {
        Ok(Exchange::Issued { pass, .. }) => Some(pass),
        _ => None,
    }
}

pub async fn pass_for(browser: &Browser) -> Secret {
    let binding = Secret::random().unwrap();
    exchange(&browser.env, &code_for(browser, &binding).await, &binding).await.unwrap()
}

pub async fn grant_of_pass(env: &TestEnv, pass: &Secret) -> Option<Arc<Grant>> {
    env.passes().resolve("wiki.test", pass.expose(), env.browser().address).await.unwrap()
}

async fn a_pass_is_good_for_one_host_and_one_session(env: TestEnv) {
    let (joe, binding) = (env.person("joe", Role::Operator).await, Secret::random().unwrap());
    let callback = Callback {
        host: "wiki.test",
        code: &code_for(&joe, &binding).await,
        binding: Some(&binding),
        binding_acts_as_pass: true,
    };
    let Exchange::Issued { pass, .. } = env.passes().exchange_code(callback).await.unwrap() else {
        unreachable!()
    };
    let opens = async |host, value: &Secret| {
        env.passes().resolve(host, value.expose(), joe.address).await.unwrap().is_some()
    };

    assert!(opens("wiki.test", &pass).await && opens("wiki.test", &binding).await);
    assert!(!opens("cam.test", &pass).await);
    assert!(env.sessions().resolve_cookie(pass.expose(), joe.address).await.unwrap().is_none());
    env.wait(Duration::from_secs(30)).await;
    assert!(opens("wiki.test", &pass).await && !opens("wiki.test", &binding).await);
    env.sessions().sign_out(&joe.caller().await).await.unwrap();
    assert!(!opens("wiki.test", &pass).await);
}

async fn a_pass_code_is_bound_to_its_browser_single_use_and_short_lived(env: TestEnv) {
    let (joe, binding) = (env.person("joe", Role::Operator).await, Secret::random().unwrap());
    let present = async |code: &Secret, binding: &Secret| {
        env.passes()
            .exchange_code(Callback {
                host: "wiki.test",
                code,
                binding: Some(binding),
                binding_acts_as_pass: false,
            })
            .await
    };
    let (stolen, late) = (code_for(&joe, &binding).await, code_for(&joe, &binding).await);
    assert!(matches!(
        present(&stolen, &"another browser".into()).await,
        Ok(Exchange::Stale { .. })
    ));
    assert_eq!(error_code(present(&stolen, &binding).await), ErrorCode::LinkExpired);
    env.wait(Duration::from_mins(1)).await;
    assert_eq!(error_code(present(&late, &binding).await), ErrorCode::LinkExpired);
}
