//! The endpoints that start and stop browsers, and relay the DevTools protocol (CDP) to them.

use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use browser::CdpRelay;
use http::Method;
use identity::{
    Id, Result, Secret,
    access::{Operation, Scope},
    profile::RunningInstance,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use urls::Route;

use crate::routes::api::{
    Access, Call, Empty, Endpoint, Raw, Success, response::WebSocketHandshake,
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            Method::GET,
            "/api/sessions",
            Access::Needs(Scope::SessionRead),
            "List running browsers",
            list,
        ),
        Endpoint::new(
            Method::POST,
            "/api/sessions/start",
            Access::Needs(Scope::SessionStart),
            "Start a profile's browser",
            start,
        ),
        Endpoint::new(
            Method::POST,
            "/api/sessions/{id}/stop",
            Access::Needs(Scope::SessionStop),
            "Save and stop a browser",
            stop,
        ),
        Endpoint::new(
            Method::GET,
            urls::BrowserCdp::RELATIVE_PATH,
            Access::Needs(Scope::BrowserControl),
            "The DevTools protocol, as a WebSocket",
            cdp,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct SessionList {
    sessions: Vec<ListedSession>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Listed")]
struct ListedSession {
    profile_id: String,
    cdp_url: String,
    #[serde(flatten)]
    run: RunningInstance,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct StartRequest {
    profile_id: String,
    encrypt_key: Option<Secret>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct StartedSession {
    session_id: Id,
    /// Connect to it with your token in the `Authorization` header.
    cdp_url: String,
    /// Set if the `encryptKey` was not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    warning: Option<String>,
}

fn cdp_url(call: &Call, session: Id) -> String {
    urls::BrowserCdp { id: &session }.absolute(&websocket_origin(call))
}

/// It has the host that the caller used, so that it leads to the same node.
pub(super) fn websocket_origin(call: &Call) -> String {
    let (site, info) = (&call.state.site, &call.info);
    let host =
        info.host.as_ref().filter(|host| !host.matches_url(site.url()) || host.port.is_some());
    let origin = match host {
        Some(host) => {
            let is_https =
                info.is_https.unwrap_or(site.cookies.secure && host.matches_url(site.url()));
            format!("{}://{host}", if is_https { "https" } else { "http" })
        }
        None => site.origin().to_owned(),
    };
    origin.replacen("http", "ws", 1)
}

async fn list(call: Call, _: Empty) -> Result<Success<SessionList>> {
    let running = call
        .identity()
        .profiles()
        .list(&call.caller, Operation::ListBrowsers)
        .await?
        .into_iter()
        .filter_map(|profile| Some((profile.id, profile.instance?)));
    Ok(SessionList {
        sessions: running
            .map(|(profile_id, run)| ListedSession {
                profile_id,
                cdp_url: cdp_url(&call, run.id),
                run,
            })
            .collect(),
    }
    .into())
}

async fn start(
    call: Call,
    StartRequest { profile_id, encrypt_key }: StartRequest,
) -> Result<Success<StartedSession>> {
    let session_id =
        call.browsers()?.start(&call.caller, &profile_id, encrypt_key.as_ref()).await?;
    let warning = call.browsers()?.unused_key_warning(&profile_id, encrypt_key.as_ref());
    Ok(StartedSession { session_id, cdp_url: cdp_url(&call, session_id), warning }.into())
}

async fn stop(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.browsers()?.stop(&call.caller, call.parse_path_param("id")?).await.map(Success::empty)
}

async fn cdp(mut call: Call, _: Empty) -> Result<Raw<WebSocketHandshake>> {
    let upgrade = cdp_upgrade(&mut call).await?;
    let relay = call.browsers()?.connect_cdp(&call.caller, call.parse_path_param("id")?).await?;
    Ok(serve_cdp(upgrade, relay))
}

pub(super) async fn cdp_upgrade(call: &mut Call) -> Result<WebSocketUpgrade> {
    Ok(call
        .websocket_upgrade()
        .await?
        .max_message_size(CdpRelay::MAX_MESSAGE_BYTES)
        .max_frame_size(CdpRelay::MAX_MESSAGE_BYTES))
}

pub(super) fn serve_cdp(upgrade: WebSocketUpgrade, relay: CdpRelay) -> Raw<WebSocketHandshake> {
    let (revoked, fell_behind) = (relay.revoked(), relay.fell_behind());
    Raw::new(upgrade.on_upgrade(async move |socket| {
        tokio::select! {
            _ = relay_messages(socket, relay) => (),
            () = revoked => (),
            () = fell_behind => (),
        }
    }))
}

async fn relay_messages(mut socket: WebSocket, mut relay: CdpRelay) -> Option<()> {
    loop {
        let outgoing = tokio::select! {
            message = relay.receive() => match message {
                Some(message) => Some(message),
                None => return socket.send(Message::Close(None)).await.ok(),
            },
            message = socket.recv() => match message?.ok()? {
                Message::Text(message) => relay.send(&message).await.ok()?,
                _ => None,
            },
        };
        if let Some(message) = outgoing {
            socket.send(message.into()).await.ok()?;
        }
    }
}
