//! The person's side of a login hand-off. The link's token, and then its cookie, stand in for a caller.

use std::{sync::Arc, time::Duration};

use app::{pages::HAND_OFF_COOKIE, web::cookie_values};
use axum::{
    Json,
    extract::ws::{Message, WebSocket},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use browser::hand_off::{HandOff, LinkCredentials};
use futures_util::{
    SinkExt, StreamExt,
    stream::{SplitSink, SplitStream},
};
use http::{
    Method,
    header::{SEC_WEBSOCKET_PROTOCOL, SET_COOKIE},
};
use identity::{Caller, ErrorCode, Result, Secret, Timestamp};
use remote::{Command, PROTOCOL, Status, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tokio::sync::Notify;

use crate::{
    request::{credentials, csrf, own_origin},
    routes::api::{
        Access, Call, Endpoint, Nothing, Raw, Success,
        reply::{Media, Socket},
    },
};

pub fn endpoints() -> Vec<Endpoint> {
    let open = Access::Public;
    vec![
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/redeem",
            open,
            "Trade a link's token for its cookie and a csrfToken",
            redeem,
        ),
        Endpoint::new(
            Method::GET,
            "/login/{loginId}/state",
            open,
            "The page now. Needs the cookie",
            state,
        ),
        Endpoint::new(
            Method::GET,
            "/login/{loginId}/stream",
            open,
            "The live view, as a WebSocket. Needs the cookie and the CSRF token",
            stream,
        ),
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/act",
            open,
            "Act in the page. Needs the cookie and X-CSRF-Token",
            act,
        ),
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/complete",
            open,
            "Hand the signed-in profile back. Needs the cookie and X-CSRF-Token",
            complete,
        ),
        Endpoint::new(
            Method::POST,
            "/login/{loginId}/cancel",
            open,
            "End the login, keeping nothing. Needs the cookie and X-CSRF-Token",
            cancel,
        ),
    ]
}

#[derive(Deserialize, JsonSchema)]
struct Redeem {
    token: Secret,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Redeemed {
    csrf_token: String,
}

impl Media for Redeemed {
    const TYPES: &[&str] = &["application/json"];
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct PageState {
    status: Status,
    expires_at: Timestamp,
    url: String,
    snapshot: String,
    /// A JPEG, in base64.
    screenshot: String,
    /// For a page that has been reloaded.
    csrf_token: String,
    view: View,
}

#[derive(Serialize, JsonSchema)]
struct Ended {
    status: Status,
}

/// Only Doorward's own page may act in a hand-off.
fn require_own_page(call: &Call) -> Result<()> {
    let site = &call.state.site;
    own_origin::require(site, &call.info)?;
    csrf::require_origin(site.origin(), &call.parts.headers)
}

/// Counts a wrong secret against the client's address.
fn counted<T>(call: &Call, outcome: Result<T>) -> Result<T> {
    if outcome.as_ref().is_err_and(|error| {
        matches!(error.code, ErrorCode::InvalidToken | ErrorCode::NotFound | ErrorCode::Forbidden)
    }) {
        call.state.rate_limits.wrong_tokens.check(call.info.client)?;
    }
    outcome
}

async fn admitted(
    call: &Call,
    needs_csrf: bool,
) -> Result<(Arc<HandOff>, LinkCredentials, Secret)> {
    if needs_csrf {
        require_own_page(call)?;
    }
    let header = |name: &str| call.parts.headers.get(name)?.to_str().ok();
    let offered = || {
        header(SEC_WEBSOCKET_PROTOCOL.as_str())?
            .split(',')
            .map(str::trim)
            .find(|offer| *offer != PROTOCOL)
    };
    let cookie = cookie_values(&call.parts.headers, HAND_OFF_COOKIE).next().map(Secret::from);
    let presented = LinkCredentials {
        cookie,
        csrf_token: header("x-csrf-token").or_else(offered).map(Secret::from),
        needs_csrf,
    };
    let hand_off = counted(call, call.browsers()?.pending_hand_off(call.param("loginId")?).await)?;
    let csrf_token = counted(call, hand_off.authorize_request(&presented))?;
    Ok((hand_off, presented, csrf_token))
}

/// The person, by name if they happen to be signed in.
async fn person(call: &Call) -> Result<Caller> {
    Ok(Caller::remote(
        call.caller.source.clone(),
        credentials::session_grant(&call.state.site, &call.info, &call.parts.headers).await?,
    ))
}

async fn redeem(call: Call, Redeem { token }: Redeem) -> Result<Raw<Redeemed>> {
    require_own_page(&call)?;
    call.state.rate_limits.burst.check(call.info.client)?;
    let (hand_off, admitted) = counted(
        &call,
        call.browsers()?.redeem_link(&person(&call).await?, call.param("loginId")?, &token).await,
    )?;
    let cookie = call.state.site.hand_off_cookie(&hand_off.record, &admitted.cookie)?.to_string();
    Ok(Raw::new((
        [(SET_COOKIE, cookie)],
        Json(Success::from(Redeemed { csrf_token: admitted.csrf_token.expose().to_owned() })),
    )))
}

fn view_of(hand_off: &HandOff, view: View) -> View {
    View { seconds_left: hand_off.seconds_left(), ..view }
}

async fn state(call: Call, _: Nothing) -> Result<Success<PageState>> {
    let (hand_off, presented, csrf_token) = admitted(&call, false).await?;
    let capture = hand_off.remote_browser.capture().await;
    hand_off.verify_credentials(&presented)?;
    let state = PageState {
        status: Status::Pending,
        expires_at: hand_off.record.expires_at,
        url: capture.url,
        snapshot: capture.snapshot,
        screenshot: BASE64_STANDARD.encode(capture.picture),
        csrf_token: csrf_token.expose().to_owned(),
        view: view_of(&hand_off, capture.view),
    };
    Ok(state.into())
}

async fn act(call: Call, command: Command) -> Result<Success<Nothing>> {
    admitted(&call, true).await?.0.remote_browser.run_command(command).await.map(Success::done)
}

async fn complete(call: Call, _: Nothing) -> Result<Success<Ended>> {
    end(call, Status::Completed).await
}

async fn cancel(call: Call, _: Nothing) -> Result<Success<Ended>> {
    end(call, Status::Canceled).await
}

async fn end(call: Call, status: Status) -> Result<Success<Ended>> {
    admitted(&call, true)
        .await?
        .0
        .end(&person(&call).await?, status)
        .await
        .map(|()| Ended { status }.into())
}

async fn stream(mut call: Call, _: Nothing) -> Result<Raw<Socket>> {
    let (hand_off, presented, _) = admitted(&call, true).await?;
    let upgrade = call.web_socket().await?.protocols([PROTOCOL]).max_message_size(64 * 1024);
    Ok(Raw::new(upgrade.on_upgrade(async move |socket: WebSocket| {
        let ((outgoing, incoming), seen) = (socket.split(), Notify::new());
        let viewer = Viewer { hand_off, presented, seen };
        tokio::select! { _ = viewer.send(outgoing) => (), _ = viewer.obey(incoming) => () }
    })))
}

struct Viewer {
    hand_off: Arc<HandOff>,
    presented: LinkCredentials,
    seen: Notify,
}

impl Viewer {
    /// Sends a picture only once the last has been shown, so a slow line skips frames rather than lags.
    /// A picture is always of the origin that the last view before it named.
    async fn send(&self, mut socket: SplitSink<WebSocket, Message>) -> Option<()> {
        let (mut views, mut pictures) = (
            self.hand_off.remote_browser.watch_view(),
            self.hand_off.remote_browser.watch_picture(),
        );
        views.mark_changed();
        pictures.mark_changed();
        let (mut sent, mut is_awaited) = (View::default(), true);
        loop {
            let message = tokio::select! {
                biased;
                _ = views.changed() => {
                    let view = view_of(&self.hand_off, views.borrow_and_update().clone());
                    // The new origin's picture may have been passed over for coming first.
                    if view.origin != sent.origin {
                        pictures.mark_changed();
                        is_awaited = true;
                    }
                    sent = view;
                    Some(Message::text(serde_json::to_string(&sent).ok()?))
                }
                _ = pictures.changed(), if is_awaited => {
                    let picture = pictures.borrow_and_update().as_ref().and_then(|picture| picture.jpeg_for(&sent));
                    is_awaited = picture.is_none();
                    picture.map(|jpeg| Message::binary(jpeg.to_vec()))
                }
                () = self.seen.notified() => { is_awaited = true; None }
                () = tokio::time::sleep(Duration::from_secs(1)) => { is_awaited = true; None }
            };
            // The view asks `state` for the reason.
            if self.hand_off.verify_credentials(&self.presented).is_err() {
                return socket.close().await.ok();
            }
            if let Some(message) = message {
                socket.send(message).await.ok()?;
            }
        }
    }

    async fn obey(&self, mut socket: SplitStream<WebSocket>) -> Option<()> {
        // Apart from the reading, so that a slow command does not hold back the next picture.
        let (queue, mut waiting) = tokio::sync::mpsc::channel(256);
        let read = async {
            loop {
                if let Message::Text(text) = socket.next().await?.ok()? {
                    match serde_json::from_str(&text).ok()? {
                        Command::Seen => self.seen.notify_one(),
                        command => queue.send(command).await.ok()?,
                    }
                }
            }
        };
        let work = async {
            loop {
                let command = waiting.recv().await?;
                self.hand_off.authorize_request(&self.presented).ok()?;
                // A refusal reaches the person as the view's notice.
                let _ = self.hand_off.remote_browser.run_command(command).await;
            }
        };
        tokio::select! { end = read => end, end = work => end }
    }
}
