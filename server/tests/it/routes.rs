//! Walks every page, server function and API route, so that a new one cannot be open by mistake.

use std::collections::BTreeSet;

use identity::access::Role;
use leptos::server_fn::axum::server_fn_paths;
use serde_json::json;

use crate::harness::{ORIGIN, TestAccount, TestClient, TestResponse, TestServer};

/// Who is allowed, of: aNonymous, Member, Viewer, Operator, Admin, and a `read` Token. Then the
/// status that they get, or one for each of them. Paths are below `/_door`, which itself is `_`.
/// A viewer is refused `create-token` only as the form asks for a member's scopes.
const TABLE: &str = "
    GET    /                                             -MVOA- 200
    GET    /account                                      -MVOA- 200
    GET    /audit                                        ---OA- 200
    GET    /authenticator                                -MVOA- 404
    GET    /invite                                       NMVOAT 410
    GET    /pending-logins                               ---OA- 200
    GET    /people                                       ----A- 200
    GET    /people/{id}                                  ----A- 200
    GET    /profiles                                     --VOA- 200
    GET    /profiles/{id}                                ---OA- 200
    GET    /profiles/-/bin                               ----A- 200
    GET    /profiles/-/selection                         ---OA- 200
    GET    /provider/{name}/callback                     NMVOAT 404
    GET    /provider/{name}/start                        NMVOAT 404
    GET    /register                                     NMVOAT 403
    GET    /verify                                       NMVOAT 302
    GET    /login/{id}                                   NMVOAT 404
    GET    /passkeys                                     -MVOA- 200
    GET    /reset                                        NMVOAT 410
    GET    /sessions                                     -MVOA- 200
    GET    /setup                                        NMVOAT 410
    GET    /sign-in                                      NMVOAT 200,302,302,302,302,200
    GET    /sign-out                                     NMVOAT 303,200,200,200,200,303
    GET    /tokens                                       -MVOA- 200
    GET    /webhooks                                     ----A- 200
    GET    /welcome                                      -MVOA- 200
    GET    /assets/{name}                                NMVOAT 200
    GET    /manifest.webmanifest                         NMVOAT 200
    GET    /offline                                      NMVOAT 200
    GET    /sw.js                                        NMVOAT 200
    GET    _                                             NMVOAT 308

    POST   /fn/change-password                           -MVOA- 400
    POST   /fn/create-token                              -M-OA- 200
    POST   /fn/create-webhook                            ----A- 400
    POST   /fn/end-other-sessions                        -MVOA- 200
    POST   /fn/end-session                               -MVOA- 404
    POST   /fn/finish-passkey-enrolment                  -MVOA- 401
    POST   /fn/finish-passkey-sign-in                    NMVOAT 401
    POST   /fn/remove-passkey                            -MVOA- 404
    POST   /fn/remove-webhook                            ----A- 404
    POST   /fn/rename-passkey                            -MVOA- 404
    POST   /fn/reset-password                            NMVOAT 410
    POST   /fn/revoke-token                              -MVOA- 404
    POST   /fn/rotate-token                              -MVOA- 404
    POST   /fn/set-up                                    NMVOAT 410
    POST   /fn/sign-in                                   NMVOAT 401,401,401,401,401,429
    POST   /fn/start-passkey-enrolment                   -MVOA- 200
    POST   /fn/start-passkey-sign-in                     NMVOAT 200
    POST   /fn/disable-person                            ----A- 200
    POST   /fn/enable-person                             ----A- 200
    POST   /fn/end-sessions-of-person                    ----A- 200
    POST   /fn/invite                                    ----A- 400
    POST   /fn/remove-person                             ----A- 200
    POST   /fn/reset-person                              ----A- 200
    POST   /fn/revoke-invitation                         ----A- 404
    POST   /fn/update-person                             ----A- 400
    POST   /fn/remove-device-of-person                   ----A- 404
    POST   /fn/remove-passkey-of-person                  ----A- 404
    POST   /fn/remove-credentials-of-person              ----A- 200
    POST   /fn/revoke-token-of-person                    -MVOA- 404
    POST   /fn/finish-totp                               -MVOA- 404
    POST   /fn/link-provider                             -MVOA- 404
    POST   /fn/remove-totp                               -MVOA- 200
    POST   /fn/renew-recovery-codes                      -MVOA- 409
    POST   /fn/start-totp                                -MVOA- 200
    POST   /fn/subscribe-to-push                         ---OA- 400
    POST   /fn/test-push                                 ---OA- 404
    POST   /fn/unsubscribe-from-push                     -MVOA- 404
    POST   /fn/turn-password-off                         -MVOA- 409
    POST   /fn/unlink-provider                           -MVOA- 404
    POST   /fn/register                                  NMVOAT 410
    POST   /fn/verify-code                               NMVOAT 410
    POST   /fn/clone-profile                             ----A- 200
    POST   /fn/create-profile                            ----A- 409
    POST   /fn/delete-profile                            ----A- 200
    POST   /fn/delete-profiles                           ----A- 200
    POST   /fn/stop-profiles                             ---OA- 200
    POST   /fn/label-profile                             ----A- 200
    POST   /fn/restore-profile                           ----A- 404
    POST   /fn/purge-profile                             ----A- 404
    POST   /fn/encrypt-profile                           ----A- 200
    POST   /fn/export-profile                            ----A- 200
    POST   /fn/import-profile                            ----A- 400
    POST   /fn/lock-profile                              ----A- 200
    POST   /fn/limit-profile                             ----A- 200
    POST   /fn/unlock-profile                            ----A- 200
    POST   /fn/update-profile                            ----A- 200
    POST   /fn/import-cookies                            ---OA- 400
    POST   /fn/launch-profile                            ---OA- 503
    POST   /fn/stop-browser                              ---OA- 404
    POST   /fn/decline-login                             ---OA- 404
    POST   /fn/take-over-login                           ---OA- 404
    POST   /fn/test-webhook                              ----A- 404

    GET    /health                                       NMVOAT 200
    GET    /metrics                                      --VOA- 200
    GET    /ready                                        NMVOAT 200
    GET    /api/openapi.json                             NMVOAT 200
    GET    /api/me                                       -MVOAT 200
    GET    /api/agent/status                             -MVOAT 200
    GET    /api/agent/tokens                             ----A- 200
    POST   /api/agent/tokens                             ----A- 400
    DELETE /api/agent/tokens/{id}                        ----A- 404
    POST   /api/agent/tokens/{id}/rotate                 ----A- 404
    GET    /api/audit                                    ---OA- 200
    GET    /api/audit/export                             ---OA- 200
    GET    /api/logs/stream                              --VOA- 200
    GET    /api/invitations                              ----A- 200
    POST   /api/invitations                              ----A- 200
    DELETE /api/invitations/{id}                         ----A- 404
    GET    /api/users                                    ----A- 200
    POST   /api/users                                    ----A- 400
    GET    /api/users/{id}                               ----A- 200
    PATCH  /api/users/{id}                               ----A- 200
    DELETE /api/users/{id}                               ----A- 200
    POST   /api/users/{id}/approve                       ----A- 200
    POST   /api/users/{id}/disable                       ----A- 200
    POST   /api/users/{id}/enable                        ----A- 200
    POST   /api/users/{id}/reset                         ----A- 200
    DELETE /api/users/{id}/sessions                      ----A- 200
    DELETE /api/users/{id}/sessions/{sessionId}          ----A- 404
    DELETE /api/users/{id}/passkeys/{passkeyId}          ----A- 404
    GET    /api/users/{id}/credentials                   ----A- 200
    DELETE /api/users/{id}/credentials                   ----A- 200
    GET    /api/profiles                                 --VOA- 200
    POST   /api/profiles                                 ----A- 400
    POST   /api/profiles/import                          ----A- 400
    GET    /api/profiles/{id}                            --VOA- 200
    PATCH  /api/profiles/{id}                            ----A- 200
    DELETE /api/profiles/{id}                            ----A- 200
    POST   /api/profiles/{id}/clone                      ----A- 400
    POST   /api/profiles/{id}/export                     ----A- 200
    GET    /api/profile-bin                              ----A- 200
    POST   /api/profile-bin/{id}/restore                 ----A- 404
    DELETE /api/profile-bin/{id}                         ----A- 404
    GET    /api/sessions                                 --VOA- 200
    POST   /api/sessions/start                           ---OA- 400
    GET    /api/sessions/{id}/cdp                        ---OA- 400
    POST   /api/sessions/{id}/stop                       ---OA- 404
    POST   /sessions/{userId}/cookies                    ---OA- 400
    GET    /sessions/{userId}/downloads                  ---OA- 200
    GET    /sessions/{userId}/downloads/{id}             ---OA- 404
    DELETE /sessions/{userId}/downloads/{id}             ---OA- 404
    GET    /api/profiles/{id}/cdp                        ---OA- 400
    GET    /api/profiles/{id}/cdp/json/version           ---OA- 200
    GET    /api/profiles/{id}/cdp/json/version/          ---OA- 200
    GET    /tabs                                         ---OA- 200
    POST   /tabs                                         ---OA- 503
    DELETE /tabs/{id}                                    ---OA- 404
    POST   /tabs/{id}/act                                ---OA- 400
    GET    /tabs/{id}/screenshot                         ---OA- 404
    GET    /tabs/{id}/snapshot                           ---OA- 404
    POST   /sessions/{userId}/login/start                ---OA- 400
    GET    /sessions/{userId}/login/{loginId}/status     ---OA- 404
    POST   /sessions/{userId}/login/{loginId}/complete   ---OA- 404
    POST   /sessions/{userId}/login/{loginId}/cancel     ---OA- 404
    POST   /login/{loginId}/redeem                       NMVOAT 400
    GET    /login/{loginId}/state                        NMVOAT 404
    GET    /login/{loginId}/stream                       NMVOAT 404
    POST   /login/{loginId}/act                          NMVOAT 400
    POST   /login/{loginId}/decline                      NMVOAT 400
    POST   /login/{loginId}/extend                       NMVOAT 404
    POST   /login/{loginId}/allow                        NMVOAT 400
    POST   /login/{loginId}/review                       NMVOAT 404
    POST   /login/{loginId}/complete                     NMVOAT 404
    POST   /login/{loginId}/cancel                       NMVOAT 404
    POST   /mcp                                          -----T 400
    GET    /api/webhooks                                 ----A- 200
    POST   /api/webhooks                                 ----A- 400
    DELETE /api/webhooks/{id}                            ----A- 404
    POST   /api/webhooks/{id}/test                       ----A- 404

    POST   /api/agent/token/rotate                       -MVOAT 400,400,400,400,200
    POST   /api/agent/shutdown                           ----A- 200
    POST   /api/sign-everyone-out                        ----A- 200
    POST   /fn/sign-everyone-out                         ----A- 200
    POST   /fn/sign-out                                  NMVOAT 200
";

const NO_SUCH_ID: &str = "00000000-0000-4000-8000-000000000000";
/// Every field that any function requires but `id`, so that each gets as far as its check.
const FORM: &str = "name=x&url=x&format=json&username=x&password=x&ceremony=x&credential=x&email=x&\
                    role=member&code=x&provider=x&cookies=x&new_id=copy";
const CALLERS: &str = "NMVOAT";

struct Row {
    method: &'static str,
    path: String,
    allowed: &'static str,
    statuses: &'static str,
}

fn table() -> impl Iterator<Item = Row> {
    TABLE.lines().filter_map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [method, path, allowed, statuses] => Some(Row {
            method,
            path: format!("/_door{}", path.trim_matches('_')),
            allowed,
            statuses,
        }),
        _ => None,
    })
}

/// Recreates what the route acts on, if that is an account or a profile, and returns its id.
async fn target_id(server: &TestServer, path: &str) -> String {
    if ["person", "people", "users"].iter().any(|word| path.contains(word)) {
        server.recreate_account("subject").await
    } else if ["profile-bin", "restore", "purge"].iter().any(|word| path.contains(word)) {
        NO_SUCH_ID.to_owned()
    } else if path.contains("profile") || path.contains("{userId}") {
        server.recreate_profile("subject").await
    } else {
        NO_SUCH_ID.to_owned()
    }
}

async fn send(
    server: &TestServer,
    client: &TestClient,
    origin: &str,
    Row { method, path, .. }: &Row,
) -> TestResponse {
    let id = target_id(server, path).await;
    let fill = |segment| match segment {
        "{id}" | "{userId}" => &id,
        "{name}" if path.contains("assets") => server.stylesheet_name(),
        _ if segment.starts_with('{') => NO_SUCH_ID,
        _ => segment,
    };
    let form =
        format!("id={id}&{FORM}&token={NO_SUCH_ID}&session={NO_SUCH_ID}&passkey={NO_SUCH_ID}");
    let target = path.split('/').map(fill).collect::<Vec<_>>().join("/");
    let body = if path.contains("/fn/") { form } else { String::new() };
    client.request(method, &target).header("origin", origin).body(body).await
}

async fn server_without_rate_limits() -> TestServer {
    let limits = ["auth", "burst", "api", "upload"].map(|name| format!("limit_{name} = 'off'\n"));
    TestServer::start(&format!("browser = true\nchromium = '/bin/false'\n{}", limits.concat()))
        .await
}

#[test]
fn the_table_lists_every_route() {
    let pages = [app::pages::routes(), doorward::routes::static_routes()]
        .into_iter()
        .flatten()
        .filter(|(path, _)| !path.contains("/fn/"))
        .map(|(path, _)| format!("GET {path}"));
    let functions = server_fn_paths().map(|(path, method)| format!("{method} {path}"));
    let api = doorward::routes::api::endpoints()
        .into_iter()
        .map(|endpoint| format!("{} /_door{}", endpoint.method, endpoint.path));
    let served: BTreeSet<String> = pages.chain(functions).chain(api).collect();
    let listed: BTreeSet<String> =
        table().map(|row| format!("{} {}", row.method, row.path)).collect();
    assert_eq!(served.symmetric_difference(&listed).collect::<Vec<_>>(), [""; 0]);
    assert!(
        !include_str!("../../src/routes/mod.rs").contains(".route(\""),
        "add it to static_routes"
    );
}

#[tokio::test]
async fn each_route_allows_the_callers_that_the_table_says() {
    let server = server_without_rate_limits().await;
    let people = [
        ("mia", Role::Member),
        ("vic", Role::Viewer),
        ("otto", Role::Operator),
        ("ann", Role::Admin),
    ]
    .map(|(name, role)| TestAccount::new(name, role));
    let read_token = async || server.token_client("ann", json!({ "scopes": ["read"] })).await;
    let mut clients = vec![server.anonymous()];
    for account in people {
        clients.push(server.new_user(account).await);
    }
    clients.push(read_token().await);

    let mut wrong = Vec::new();
    for row in table() {
        let (mut allowed, mut statuses) = (String::new(), Vec::new());
        for (client, letter) in clients.iter().zip(CALLERS.chars()) {
            let response = send(&server, client, ORIGIN, &row).await;
            for text in ["form cannot be read", "nothing at this address", "no such function"] {
                assert!(
                    !response.text.contains(text),
                    "{} {}: {}",
                    row.method,
                    row.path,
                    response.text
                );
            }
            // Signed out, or a scope is missing.
            if matches!(
                (response.status, response.error_code()),
                (401, Some(-1501)) | (403, Some(-1503))
            ) {
                allowed.push('-');
            } else {
                allowed.push(letter);
                statuses.push(response.status.to_string());
            }
        }
        if statuses.iter().all(|status| *status == statuses[0]) {
            statuses.truncate(1);
        }
        if (&*allowed, &*statuses.join(",")) != (row.allowed, row.statuses) {
            wrong.push(format!("{} {} {allowed} {}", row.method, row.path, statuses.join(",")));
        }
        if row.path.ends_with("token/rotate") {
            clients[5] = read_token().await;
        } else if row.path.ends_with("sign-everyone-out") {
            for (client, account) in clients[1..].iter_mut().zip(people) {
                *client = server.signed_in(account).await;
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[tokio::test]
async fn no_change_is_made_for_another_origin_or_on_get() {
    let server = server_without_rate_limits().await;
    let admin = server.new_user(TestAccount::new("ann", Role::Admin)).await;
    for row in table().filter(|row| row.method != "GET") {
        // The hand-off's own routes read their body before they check the origin.
        let response = match row.path.strip_prefix("/_door/login/{loginId}") {
            Some(step) => {
                let (path, body) = (
                    format!("/_door/login/{NO_SUCH_ID}{step}"),
                    r#"{"token": "x", "action": "back", "host": "x"}"#,
                );
                admin
                    .request(row.method, &path)
                    .header("origin", "http://localhost:8080")
                    .body(body)
                    .await
            }
            None => send(&server, &admin, "http://localhost:8080", &row).await,
        };
        assert_eq!(response.error_code(), Some(-1512), "{}: {}", row.path, response.text);
    }
    for (path, _) in server_fn_paths() {
        assert_eq!(admin.request("GET", path).same_origin().await.status, 405, "{path}");
    }
    assert_eq!(admin.visit("/_door/account").await.status, 200);
}
