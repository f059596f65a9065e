use doorward_identity::{
    Caller, ErrorCode,
    access::{Role, Scope},
    account::{AccountUpdate, Status},
    clock::DAY,
    token::{NewToken, TokenRequest, Whose},
};
use serde_json::{Value, json};

use crate::world::{World, code};

on_both_engines!(
    a_token_has_no_more_than_its_maker,
    a_token_has_no_more_than_its_owner_has_now,
    a_rotated_value_dies_at_once,
    a_token_ends_with_the_one_that_made_it,
    nobody_touches_the_tokens_of_another,
    a_limited_token_gets_only_the_scopes_for_its_limit,
    a_disabled_account_gets_no_token,
    the_longest_chain_of_tokens_can_be_revoked,
    only_a_members_token_is_called_a_members_unasked,
);

pub async fn make(
    world: &World,
    maker: &Caller,
    mut fields: Value,
) -> doorward_identity::Result<NewToken> {
    fields["name"] = "script".into();
    world.tokens().create(maker, serde_json::from_value::<TokenRequest>(fields).unwrap()).await
}

pub async fn holder(world: &World, token: &NewToken) -> Caller {
    let browser = world.browser();
    Caller::remote(
        browser.caller().await.source,
        world.tokens().resolve(token.value.expose(), browser.address).await.unwrap(),
    )
}

async fn a_token_has_no_more_than_its_maker(world: World) {
    let ann = world.person("ann", Role::Admin).await.caller().await;
    let limits =
        json!({ "scopes": ["read", "token:manage"], "apps": ["wiki", "cam"], "expiresInDays": 2 });
    let parent = holder(&world, &make(&world, &ann, limits).await.unwrap()).await;
    for greedy in
        [json!({ "role": "admin" }), json!({ "scopes": ["write"] }), json!({ "apps": ["grafana"] })]
    {
        assert_eq!(code(make(&world, &parent, greedy).await), ErrorCode::MissingScope);
    }
    let wider = make(&world, &ann, json!({ "scopes": ["read"] })).await.unwrap();
    assert_eq!(
        code(world.tokens().rotate(&parent, Whose::Id(wider.token.id)).await),
        ErrorCode::MissingScope
    );

    let child = make(&world, &parent, json!({ "expiresInDays": 30 })).await.unwrap();
    assert_eq!(child.token.scopes.to_string(), "read");
    assert_eq!(child.token.apps.as_deref().unwrap(), ["wiki", "cam"]);
    assert_eq!(
        code(make(&world, &holder(&world, &child).await, json!({})).await),
        ErrorCode::MissingScope
    );
    world.wait(2 * DAY).await;
    assert!(holder(&world, &child).await.grant().is_none());
}

async fn a_token_has_no_more_than_its_owner_has_now(world: World) {
    let ann = world.person("ann", Role::Admin).await.caller().await;
    let (full, empty) = (
        make(&world, &ann, json!({ "role": "admin" })).await.unwrap(),
        make(&world, &ann, json!({ "scopes": [] })).await.unwrap(),
    );
    holder(&world, &full).await.require(Scope::SettingsWrite).unwrap();
    assert_eq!(code(holder(&world, &empty).await.require(Scope::Read)), ErrorCode::MissingScope);

    let replica = world.other_process().await;
    assert_eq!(holder(&replica, &full).await.scopes().unwrap(), Role::Admin.scopes());
    world.add("boss", Role::Admin).await;
    let demotion = AccountUpdate { role: Some(Role::Viewer), ..AccountUpdate::default() };
    world.accounts().update(&Caller::cli(), ann.person().unwrap().0.id, demotion).await.unwrap();
    assert_eq!(holder(&world, &full).await.scopes().unwrap(), Role::Viewer.scopes());
    assert_eq!(
        holder(&replica, &full).await.scopes().unwrap(),
        Role::Admin.scopes(),
        "it is cached"
    );
    replica.grants().poll_revocations().await.unwrap();
    assert_eq!(holder(&replica, &full).await.scopes().unwrap(), Role::Viewer.scopes());
}

async fn a_rotated_value_dies_at_once(world: World) {
    let old = make(&world, &world.person("joe", Role::Viewer).await.caller().await, json!({}))
        .await
        .unwrap();
    let caller = holder(&world, &old).await;
    let new = world.tokens().rotate(&caller, Whose::Itself).await.unwrap();
    assert_eq!(code(world.tokens().rotate(&caller, Whose::Itself).await), ErrorCode::InvalidToken);
    assert!(holder(&world, &old).await.grant().is_none());
    assert_eq!(holder(&world, &new).await.scopes().unwrap(), Role::Viewer.scopes());
    world.grants().wait_until_revoked(caller.grant().unwrap(), |_| true).await;
}

async fn a_token_ends_with_the_one_that_made_it(world: World) {
    let ann = world.person("ann", Role::Admin).await.caller().await;
    let parent = make(&world, &ann, json!({ "role": "admin" })).await.unwrap();
    let child =
        make(&world, &holder(&world, &parent).await, json!({ "role": "admin" })).await.unwrap();
    assert_eq!(
        code(
            world.tokens().rotate(&holder(&world, &child).await, Whose::Id(parent.token.id)).await
        ),
        ErrorCode::MissingScope
    );
    world.tokens().revoke(&ann, parent.token.id).await.unwrap();
    assert!(holder(&world, &child).await.grant().is_none());
}

async fn nobody_touches_the_tokens_of_another(world: World) {
    let [joe, eve] = [
        world.person("joe", Role::Operator).await.caller().await,
        world.person("eve", Role::Operator).await.caller().await,
    ];
    let admin = world.person("ann", Role::Admin).await.caller().await;
    let id = make(&world, &joe, json!({})).await.unwrap().token.id;
    assert!(world.tokens().list(&eve).await.unwrap().is_empty());
    assert_eq!(code(world.tokens().revoke(&eve, id).await), ErrorCode::NotFound);
    assert_eq!(code(world.tokens().rotate(&eve, Whose::Id(id)).await), ErrorCode::NotFound);
    assert_eq!(code(world.tokens().rotate(&admin, Whose::Id(id)).await), ErrorCode::MissingScope);
    world.tokens().revoke(&admin, id).await.unwrap();
}

async fn a_limited_token_gets_only_the_scopes_for_its_limit(world: World) {
    let ann = world.person("ann", Role::Admin).await.caller().await;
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
        assert_eq!(json!(make(&world, &ann, asked).await.unwrap().token.scopes), scopes);
    }
}

async fn a_disabled_account_gets_no_token(world: World) {
    let (cli, joe) = (Caller::cli(), world.add("joe", Role::Operator).await);
    world.accounts().update(&cli, joe.id, AccountUpdate::status(Status::Disabled)).await.unwrap();
    let request = TokenRequest { name: "script".into(), ..TokenRequest::default() };
    assert_eq!(code(world.tokens().create_for(&cli, joe.id, request).await), ErrorCode::Conflict);
}

async fn the_longest_chain_of_tokens_can_be_revoked(world: World) {
    let (ann, _) = (world.person("ann", Role::Admin).await, world.add("boss", Role::Admin).await);
    for revokes_the_root in [true, false] {
        let root = make(&world, &ann.caller().await, json!({})).await.unwrap().token.id;
        // Longer than SQLite follows a cascade.
        let copies = (1..=1200).map(|number| {
            let parent = if number == 1 { root.to_string() } else { format!("link-{}", number - 1) };
            format!(
                "INSERT INTO tokens (id, digest, account_id, parent_id, name, preview, role, scopes, apps, profiles, method, created_at)
                 SELECT 'link-{number}', '{number}', account_id, '{parent}', name, preview, role, scopes, apps, profiles, method, created_at
                 FROM tokens WHERE id = '{root}';"
            )
        });
        world.execute(&format!("BEGIN; {} COMMIT", copies.collect::<String>())).await;
        if revokes_the_root {
            world.tokens().revoke(&Caller::cli(), root).await.unwrap();
        } else {
            world.accounts().remove(&Caller::cli(), ann.id().await).await.unwrap();
        }
        assert_eq!(world.count("SELECT COUNT(*) FROM tokens").await, 0);
    }
}

async fn only_a_members_token_is_called_a_members_unasked(world: World) {
    for role in [Role::Member, Role::Operator] {
        let owner = world.person(&role.to_string(), role).await.caller().await;
        let token = make(&world, &owner, json!({ "apps": ["wiki"] })).await.unwrap().token;
        assert_eq!((token.role, token.scopes), (role, Role::Member.scopes()));
    }
}
