//! What only the whole server shows of accounts: slow requests, passes, refused forms and roles.

use std::convert::Infallible;

use axum::body::Body;
use futures_util::stream;
use http::Request;
use identity::{
    Caller, ErrorCode,
    access::{Role, Scope},
    account::{AccountUpdate, Status},
};
use serde_json::Value;
use tokio::sync::oneshot;

use crate::door::{Answer, Client, Door, PASSWORD};

const ORIGIN: &str = "http://localhost:7370";

/// Sends the head, and the body only once `meanwhile` has run.
async fn slowly(
    client: &Client<'_>,
    method: &str,
    path: &str,
    body: &str,
    meanwhile: impl Future<Output = ()>,
) -> Answer {
    let ((asked, is_asked), (go_on, may_go_on), body) =
        (oneshot::channel(), oneshot::channel(), body.to_owned());
    let body = Body::from_stream(stream::once(async {
        asked.send(()).unwrap();
        may_go_on.await.unwrap();
        Ok::<_, Infallible>(body)
    }));
    let request =
        Request::builder().method(method).uri(path).header("origin", ORIGIN).body(body).unwrap();
    let interrupt = async {
        is_asked.await.unwrap();
        meanwhile.await;
        go_on.send(()).unwrap();
    };
    tokio::join!(client.call(request), interrupt).0
}

async fn visit(client: &Client<'_>, path: &str) -> Answer {
    client.call(Request::get(path).header("accept", "text/html").body(Body::empty()).unwrap()).await
}

#[tokio::test]
async fn a_request_whose_body_outlasts_its_credential_does_nothing() {
    let door = Door::start("limit_auth = 'off'").await;
    let (identity, shell) = (&door.server.site.identity, &Caller::cli());
    door.person("boss", Role::Admin).await;
    door.person("ann", Role::Admin).await;
    let id = identity.accounts().find(shell, "ann").await.unwrap().id;
    let set = async |status| {
        drop(identity.accounts().update(shell, id, AccountUpdate::status(status)).await.unwrap());
    };

    for (by_token, method, path, body) in [
        (false, "POST", "/_door/fn/enable-person", &*format!("id={id}")),
        (false, "POST", "/_door/api/users/ann/enable", "{}"),
        (true, "PATCH", "/_door/api/users/ann", r#"{"status": "active"}"#),
        (true, "GET", "/_door/metrics", "{}"),
    ] {
        let client = if by_token {
            door.token("ann", Scope::Admin).await
        } else {
            door.sign_in("ann").await
        };
        assert_eq!(
            slowly(&client, method, path, body, set(Status::Disabled)).await.status,
            401,
            "{path}"
        );
        assert_eq!(identity.accounts().find(shell, "ann").await.unwrap().status, Status::Disabled);
        set(Status::Active).await;
    }
}

#[tokio::test]
async fn no_pass_is_issued_unless_the_gate_allows() {
    let apps = "registration = 'open'
        [[app]]\nname = 'any'\nurl = 'http://*.apps.test'
        [[app]]\nname = 'ops'\nurl = 'http://ops.test'\ngroups = ['ops']\npublic = ['/status']";
    let door = Door::start(apps).await;
    let (member, waiting) = (door.person("mia", Role::Member).await, door.anonymous());
    assert_eq!(
        waiting.send("POST", "/_door/fn/register", "email=eve@example.com").await.status,
        200
    );

    for (client, next, status, location) in [
        (&member, "http://x.apps.test/", 302, Some("http://x.apps.test/_door/callback")),
        (&member, "http://ops.test/status", 302, Some("http://ops.test/status")),
        (&member, "http://ops.test/", 403, None),
        (&waiting, "http://x.apps.test/", 403, None),
    ] {
        let answer = visit(client, &format!("/_door/sign-in?next={next}&bind=0")).await;
        let found =
            answer.headers.get("location").and_then(|to| to.to_str().ok()?.split('?').next());
        assert_eq!((answer.status, found), (status, location), "{next}");
        assert_eq!(answer.body.contains("Switch account"), status == 403);
    }
}

#[tokio::test]
async fn a_refused_form_cannot_run_a_providers_route() {
    let provider =
        "[[provider]]\nname = 'x'\nkind = 'github'\nclient_id = 'id'\nclient_secret = 'secret'";
    let door = Door::start(provider).await;
    door.person("ann", Role::Admin).await;
    let stranger = door.anonymous();

    let form = Body::from("username=&password=&_page=/_door/provider/x/start?next=/by-the-form");
    let request =
        Request::post("/_door/sign-in").header("accept", "text/html").header("origin", ORIGIN);
    let refused = stranger.call(request.body(form).unwrap()).await;
    assert_eq!((refused.status, door.has_stored("/by-the-form")), (400, false));
    visit(&stranger, "/_door/provider/x/start?next=/by-the-link").await;
    assert!(door.has_stored("/by-the-link"));
}

#[tokio::test]
async fn the_setup_page_makes_member_the_default_and_a_setting_overrides_it() {
    for (settings, field, role) in [
        ("", "", "operator"),
        ("", "&default_role=member", "member"),
        ("default_role = 'viewer'", "&default_role=member", "viewer"),
    ] {
        let door = Door::start(settings).await;
        let link = door
            .server
            .site
            .identity
            .setup()
            .create_link(&Caller::system())
            .await
            .unwrap()
            .unwrap();
        let (admin, token) = (door.anonymous(), link.expose().split_once('=').unwrap().1);
        assert!(
            visit(&admin, link.expose())
                .await
                .body
                .contains(r#"name="default_role" value="member""#)
        );
        admin
            .send(
                "POST",
                "/_door/fn/set-up",
                &format!("token={token}&username=ann&password={PASSWORD}{field}"),
            )
            .await;

        for (path, place) in [("users", "/user/role"), ("invitations", "/terms/role")] {
            let answer = admin
                .send(
                    "POST",
                    &format!("/_door/api/{path}"),
                    &format!(r#"{{"username": "{path}"}}"#),
                )
                .await;
            assert_eq!(
                serde_json::from_str::<Value>(&answer.body).unwrap().pointer(place).unwrap(),
                role
            );
        }
        let people = visit(&admin, "/_door/people").await.body;
        assert_eq!(people.contains("given no role becomes an operator"), role == "operator");
        assert!(people.contains(r#"<option selected value="member">"#), "{people}");
    }
    assert!(crate::settings::error("default_role = 'admin'", &[]).contains("cannot be admin"));
}

#[tokio::test]
async fn an_administrator_removes_one_device_or_every_way_in() {
    let door = Door::start("").await;
    let (admin, phone) =
        (door.person("ann", Role::Admin).await, door.person("joe", Role::Member).await);
    let (laptop, script) = (door.sign_in("joe").await, door.token("joe", Scope::Read).await);
    let is_in =
        async |client: &Client<'_>| client.send("GET", "/_door/api/me", "").await.status == 200;
    let held = async || {
        serde_json::from_str::<Value>(
            &admin.send("GET", "/_door/api/users/joe/credentials", "").await.body,
        )
        .unwrap()
    };
    let session = held().await["sessions"][0]["id"].as_str().unwrap().to_owned();
    assert_eq!(held().await["tokens"][0]["name"], "test");

    let of_another =
        admin.send("DELETE", &format!("/_door/api/users/ann/sessions/{session}"), "").await;
    assert_eq!(of_another.code(), Some(ErrorCode::NotFound as i64));
    assert_eq!(
        admin.send("DELETE", &format!("/_door/api/users/joe/sessions/{session}"), "").await.status,
        200
    );
    assert!(is_in(&phone).await != is_in(&laptop).await && is_in(&script).await);

    assert_eq!(admin.send("DELETE", "/_door/api/users/joe/credentials", "").await.status, 200);
    assert!(!is_in(&phone).await && !is_in(&laptop).await && !is_in(&script).await);
    let again =
        phone.send("POST", "/_door/fn/sign-in", &format!("username=joe&password={PASSWORD}")).await;
    assert_eq!(again.code(), Some(ErrorCode::WrongCredentials as i64));
}
