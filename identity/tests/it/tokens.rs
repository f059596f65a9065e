//! Creating, rotating and revoking tokens.

use doorward_identity::{
    Caller, ErrorCode,
    access::{Role, Scope},
    account::{AccountUpdate, Status},
    clock::DAY,
    token::{NewToken, TokenRef, TokenRequest},
};
use serde_json::{Value, json};

use crate::test_env::{TestEnv, error_code};

on_both_engines!(
    a_token_has_no_more_than_its_maker,
    a_token_has_no_more_than_its_owner_has_now,
    rotating_revokes_the_old_value_at_once,
    a_token_ends_with_the_one_that_made_it,
    nobody_touches_the_tokens_of_another,
    a_limited_token_gets_only_the_scopes_for_its_limit,
    a_disabled_account_gets_no_token,
    the_longest_chain_of_tokens_can_be_revoked,
    only_a_members_token_defaults_to_the_member_role,
);

pub async fn create_token(
    env: &TestEnv,
    maker: &Caller,
    mut fields: Value,
) -> doorward_identity::Result<NewToken> {
    fields["name"] = "script".into();
    env.tokens().create(maker, serde_json::from_value::<TokenRequest>(fields).unwrap()).await
}

pub async fn token_caller(env: &TestEnv, token: &NewToken) -> Caller {
    let browser = env.browser();
    Caller::remote(
        browser.caller().await.source,
        env.tokens().resolve(token.value.expose(), browser.address).await.unwrap(),
    )
}

async fn a_token_has_no_more_than_its_maker(env: TestEnv) {
    let ann = env.person("ann", Role::Admin).await.caller().await;
    let limits =
        json!({ "scopes": ["read", "token:manage"], "apps": ["wiki", "cam"], "expiresInDays": 2 });
    let parent = token_caller(&env, &create_token(&env, &ann, limits).await.unwrap()).await;
    for greedy in
        [json!({ "role": "admin" }), json!({ "scopes": ["write"] }), json!({ "apps": ["grafana"] })]
    {
        assert_eq!(error_code(create_token(&env, &parent, greedy).await), ErrorCode::MissingScope);
    }
    let wider = create_token(&env, &ann, json!({ "scopes": ["read"] })).await.unwrap();
    assert_eq!(
        error_code(env.tokens().rotate(&parent, TokenRef::Id(wider.token.id)).await),
        ErrorCode::MissingScope
    );

    let child = create_token(&env, &parent, json!({ "expiresInDays": 30 })).await.unwrap();
    assert_eq!(child.token.scopes.to_string(), "read");
    assert_eq!(child.token.apps.as_deref().unwrap(), ["wiki", "cam"]);
    assert_eq!(
        error_code(create_token(&env, &token_caller(&env, &child).await, json!({})).await),
        ErrorCode::MissingScope
    );
    env.wait(2 * DAY).await;
    assert!(token_caller(&env, &child).await.grant().is_none());
}

async fn a_token_has_no_more_than_its_owner_has_now(env: TestEnv) {
    let ann = env.person("ann", Role::Admin).await.caller().await;
    let (full, empty) = (
        create_token(&env, &ann, json!({ "role": "admin" })).await.unwrap(),
        create_token(&env, &ann, json!({ "scopes": [] })).await.unwrap(),
    );
    token_caller(&env, &full).await.require(Scope::SettingsWrite).unwrap();
    assert_eq!(
        error_code(token_caller(&env, &empty).await.require(Scope::Read)),
        ErrorCode::MissingScope
    );

    let replica = env.other_process().await;
    assert_eq!(token_caller(&replica, &full).await.scopes().unwrap(), Role::Admin.scopes());
    env.add("boss", Role::Admin).await;
    let demotion = AccountUpdate { role: Some(Role::Viewer), ..AccountUpdate::default() };
    env.accounts().update(&Caller::cli(), ann.person().unwrap().0.id, demotion).await.unwrap();
    assert_eq!(token_caller(&env, &full).await.scopes().unwrap(), Role::Viewer.scopes());
    assert_eq!(
        token_caller(&replica, &full).await.scopes().unwrap(),
        Role::Admin.scopes(),
        "it is cached"
    );
    replica.grants().poll_revocations().await.unwrap();
    assert_eq!(token_caller(&replica, &full).await.scopes().unwrap(), Role::Viewer.scopes());
}

async fn rotating_revokes_the_old_value_at_once(env: TestEnv) {
    let old = create_token(&env, &env.person("joe", Role::Viewer).await.caller().await, json!({}))
        .await
        .unwrap();
    let caller = token_caller(&env, &old).await;
    let new = env.tokens().rotate(&caller, TokenRef::Calling).await.unwrap();
    assert_eq!(
        error_code(env.tokens().rotate(&caller, TokenRef::Calling).await),
        ErrorCode::InvalidToken
    );
    assert!(token_caller(&env, &old).await.grant().is_none());
    assert_eq!(token_caller(&env, &new).await.scopes().unwrap(), Role::Viewer.scopes());
    env.grants().wait_until_revoked(caller.grant().unwrap(), |_| true).await;
}

async fn a_token_ends_with_the_one_that_made_it(env: TestEnv) {
    let ann = env.person("ann", Role::Admin).await.caller().await;
    let parent = create_token(&env, &ann, json!({ "role": "admin" })).await.unwrap();
    let child = create_token(&env, &token_caller(&env, &parent).await, json!({ "role": "admin" }))
        .await
        .unwrap();
    assert_eq!(
        error_code(
            env.tokens()
                .rotate(&token_caller(&env, &child).await, TokenRef::Id(parent.token.id))
                .await
        ),
        ErrorCode::MissingScope
    );
    env.tokens().revoke(&ann, parent.token.id).await.unwrap();
    assert!(token_caller(&env, &child).await.grant().is_none());
}

async fn nobody_touches_the_tokens_of_another(env: TestEnv) {
    let [joe, eve] = [
        env.person("joe", Role::Operator).await.caller().await,
        env.person("eve", Role::Operator).await.caller().await,
    ];
    let admin = env.person("ann", Role::Admin).await.caller().await;
    let id = create_token(&env, &joe, json!({})).await.unwrap().token.id;
    assert!(env.tokens().list(&eve).await.unwrap().is_empty());
    assert_eq!(error_code(env.tokens().revoke(&eve, id).await), ErrorCode::NotFound);
    assert_eq!(error_code(env.tokens().rotate(&eve, TokenRef::Id(id)).await), ErrorCode::NotFound);
    assert_eq!(
        error_code(env.tokens().rotate(&admin, TokenRef::Id(id)).await),
        ErrorCode::MissingScope
    );
    env.tokens().revoke(&admin, id).await.unwrap();
}

async fn a_limited_token_gets_only_the_scopes_for_its_limit(env: TestEnv) {
    let ann = env.person("ann", Role::Admin).await.caller().await;
    let for_browsers =
        ["profile:read", "session:read", "session:start", "session:stop", "browser:control"];
    for (asked, scopes) in [
        (json!({ "apps": ["wiki"] }), json!(["read", "write"])),
        (json!({ "apps": ["wiki"], "role": "admin" }), json!(["read", "write"])),
        (json!({ "apps": ["wiki"], "role": "viewer" }), json!(["read"])),
        (json!({ "apps": ["wiki"], "scopes": ["logs:read"] }), json!(["logs:read"])),
        (json!({ "profiles": ["shop"] }), json!(for_browsers)),
        (json!({ "profiles": ["shop"], "role": "operator" }), json!(for_browsers)),
    ] {
        assert_eq!(json!(create_token(&env, &ann, asked).await.unwrap().token.scopes), scopes);
    }
}

async fn a_disabled_account_gets_no_token(env: TestEnv) {
    let (cli, joe) = (Caller::cli(), env.add("joe", Role::Operator).await);
    env.accounts().update(&cli, joe.id, AccountUpdate::status(Status::Disabled)).await.unwrap();
    let request = TokenRequest { name: "script".into(), ..TokenRequest::default() };
    assert_eq!(
        error_code(env.tokens().create_for(&cli, joe.id, request).await),
        ErrorCode::Conflict
    );
}

async fn the_longest_chain_of_tokens_can_be_revoked(env: TestEnv) {
    let (ann, _) = (env.person("ann", Role::Admin).await, env.add("boss", Role::Admin).await);
    for revokes_the_root in [true, false] {
        let root = create_token(&env, &ann.caller().await, json!({})).await.unwrap().token.id;
        // The chain is deeper than SQLite follows a cascade.
        let copies = (1..=1200).map(|number| {
            let parent = if number == 1 { root.to_string() } else { format!("link-{}", number - 1) };
            format!(
                "INSERT INTO tokens (id, digest, account_id, parent_id, name, preview, role, scopes, apps, profiles, method, created_at)
                 SELECT 'link-{number}', '{number}', account_id, '{parent}', name, preview, role, scopes, apps, profiles, method, created_at
                 FROM tokens WHERE id = '{root}';"
            )
        });
        env.execute(&format!("BEGIN; {} COMMIT", copies.collect::<String>())).await;
        if revokes_the_root {
            env.tokens().revoke(&Caller::cli(), root).await.unwrap();
        } else {
            env.accounts().remove(&Caller::cli(), ann.id().await).await.unwrap();
        }
        assert_eq!(env.count("SELECT COUNT(*) FROM tokens").await, 0);
    }
}

async fn only_a_members_token_defaults_to_the_member_role(env: TestEnv) {
    for role in [Role::Member, Role::Operator] {
        let owner = env.person(&role.to_string(), role).await.caller().await;
        let token = create_token(&env, &owner, json!({ "apps": ["wiki"] })).await.unwrap().token;
        assert_eq!((token.role, token.scopes), (role, Role::Member.scopes()));
    }
}
