use std::{sync::Arc, time::Duration};

use doorward_identity::{
    ErrorCode, Grant, Secret,
    access::Role,
    session::{Callback, Exchange},
};

use crate::world::{Browser, World, code};

on_both_engines!(
    a_pass_is_good_for_one_host_and_one_session,
    a_code_needs_its_browser_and_works_once_and_soon
);

pub async fn code_for(browser: &Browser, binding: &Secret) -> Secret {
    let next = "https://wiki.test/page".parse().unwrap();
    let url = browser
        .world
        .passes()
        .callback_url(&browser.caller().await, next, &binding.digest().to_hex())
        .await
        .unwrap();
    url.expose().strip_prefix("https://wiki.test/_door/callback?code=").unwrap().into()
}

pub async fn exchange(world: &World, code: &Secret, binding: &Secret) -> Option<Secret> {
    let callback =
        Callback { host: "wiki.test", code, binding: Some(binding), binding_acts_as_pass: false };
    match world.passes().exchange_code(callback).await {
        Ok(Exchange::Issued { pass, .. }) => Some(pass),
        _ => None,
    }
}

pub async fn pass_for(browser: &Browser) -> Secret {
    let binding = Secret::random().unwrap();
    exchange(&browser.world, &code_for(browser, &binding).await, &binding).await.unwrap()
}

pub async fn opened_by(world: &World, pass: &Secret) -> Option<Arc<Grant>> {
    world.passes().resolve("wiki.test", pass.expose(), world.browser().address).await.unwrap()
}

async fn a_pass_is_good_for_one_host_and_one_session(world: World) {
    let (joe, binding) = (world.person("joe", Role::Operator).await, Secret::random().unwrap());
    let callback = Callback {
        host: "wiki.test",
        code: &code_for(&joe, &binding).await,
        binding: Some(&binding),
        binding_acts_as_pass: true,
    };
    let Exchange::Issued { pass, .. } = world.passes().exchange_code(callback).await.unwrap()
    else {
        unreachable!()
    };
    let opens = async |host, value: &Secret| {
        world.passes().resolve(host, value.expose(), joe.address).await.unwrap().is_some()
    };

    assert!(opens("wiki.test", &pass).await && opens("wiki.test", &binding).await);
    assert!(!opens("cam.test", &pass).await);
    assert!(world.sessions().resolve_cookie(pass.expose(), joe.address).await.unwrap().is_none());
    world.wait(Duration::from_secs(30)).await;
    assert!(opens("wiki.test", &pass).await && !opens("wiki.test", &binding).await);
    world.sessions().sign_out(&joe.caller().await).await.unwrap();
    assert!(!opens("wiki.test", &pass).await);
}

async fn a_code_needs_its_browser_and_works_once_and_soon(world: World) {
    let (joe, binding) = (world.person("joe", Role::Operator).await, Secret::random().unwrap());
    let present = async |code: &Secret, binding: &Secret| {
        world
            .passes()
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
    assert_eq!(code(present(&stolen, &binding).await), ErrorCode::LinkExpired);
    world.wait(Duration::from_mins(1)).await;
    assert_eq!(code(present(&late, &binding).await), ErrorCode::LinkExpired);
}
