//! Running browsers, and CDP to them.

use axum::extract::ws::{Message, WebSocket};
use browser::CdpRelay;
use http::Method;
use identity::{
    Id, Result, Secret,
    access::{Operation, Scope},
    profile::Run,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use urls::Route;

use crate::routes::api::{Access, Call, Endpoint, Nothing, Raw, Success, reply::Socket};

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
struct Sessions {
    sessions: Vec<Listed>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Listed {
    profile_id: String,
    cdp_url: String,
    #[serde(flatten)]
    run: Run,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Start {
    profile_id: String,
    encrypt_key: Option<Secret>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Started {
    session_id: Id,
    /// Connect to it with your token in the `Authorization` header.
    cdp_url: String,
}

/// At the address that the caller used, so that it reaches the same node.
fn cdp_url(call: &Call, session: Id) -> String {
    let (site, info) = (&call.state.site, &call.info);
    let origin =
        match info.host.as_ref().filter(|host| !host.is_of(site.url()) || host.port.is_some()) {
            Some(host) => format!(
                "{}://{host}",
                if info.is_https.unwrap_or(site.cookies.secure && host.is_of(site.url())) {
                    "https"
                } else {
                    "http"
                }
            ),
            None => site.origin().to_owned(),
        };
    urls::BrowserCdp { id: &session }.absolute(&origin.replacen("http", "ws", 1))
}

async fn list(call: Call, _: Nothing) -> Result<Success<Sessions>> {
    let running = call
        .identity()
        .profiles()
        .list(&call.caller, Operation::ListBrowsers)
        .await?
        .into_iter()
        .filter_map(|profile| Some((profile.id, profile.session?)));
    Ok(Sessions {
        sessions: running
            .map(|(profile_id, run)| Listed {
                profile_id,
                cdp_url: cdp_url(&call, run.session_id),
                run,
            })
            .collect(),
    }
    .into())
}

async fn start(call: Call, Start { profile_id, encrypt_key }: Start) -> Result<Success<Started>> {
    let session_id =
        call.browsers()?.start(&call.caller, &profile_id, encrypt_key.as_ref()).await?;
    Ok(Started { session_id, cdp_url: cdp_url(&call, session_id) }.into())
}

async fn stop(call: Call, _: Nothing) -> Result<Success<Nothing>> {
    call.browsers()?.stop(&call.caller, call.param("id")?).await.map(Success::done)
}

async fn cdp(mut call: Call, _: Nothing) -> Result<Raw<Socket>> {
    let upgrade = call
        .web_socket()
        .await?
        .max_message_size(CdpRelay::MAX_MESSAGE_BYTES)
        .max_frame_size(CdpRelay::MAX_MESSAGE_BYTES);
    let relay = call.browsers()?.connect_cdp(&call.caller, call.param("id")?).await?;
    let revoked = relay.revoked();
    Ok(Raw::new(upgrade.on_upgrade(async move |socket| {
        tokio::select! {
            _ = carry(socket, relay) => (),
            () = revoked => (),
        }
    })))
}

async fn carry(mut socket: WebSocket, mut relay: CdpRelay) -> Option<()> {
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
