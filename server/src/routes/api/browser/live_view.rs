//! The WebSocket of a hand-off's live view: pictures of the page go out, and commands come in.

use std::{sync::Arc, time::Duration};

use axum::extract::ws::{Message, WebSocket};
use browser::hand_off::{HandOff, LinkCredentials};
use futures_util::{
    SinkExt, StreamExt,
    stream::{SplitSink, SplitStream},
};
use remote::{Command, View};
use tokio::sync::{Notify, mpsc};

use super::link_auth::AuthorizedLink;

/// How long to wait for the client to acknowledge a picture.
const ACK_TIMEOUT: Duration = Duration::from_secs(1);
const MAX_QUEUED_COMMANDS: usize = 256;

pub async fn serve(
    socket: WebSocket,
    AuthorizedLink { hand_off, credentials, .. }: AuthorizedLink,
) {
    let (outgoing, incoming) = socket.split();
    let viewer = Viewer { hand_off, credentials, picture_ack: Notify::new() };
    tokio::select! {
        _ = viewer.send_updates(outgoing) => (),
        _ = viewer.receive_commands(incoming) => (),
    }
}

struct Viewer {
    hand_off: Arc<HandOff>,
    credentials: LinkCredentials,
    picture_ack: Notify,
}

impl Viewer {
    /// Sends each new view, and a picture once the client has acknowledged the last one, so that a
    /// slow connection skips frames instead of lagging. A picture always shows the origin that the
    /// last view named.
    async fn send_updates(&self, mut socket: SplitSink<WebSocket, Message>) -> Option<()> {
        let (mut views, mut pictures) = (
            self.hand_off.remote_browser.watch_view(),
            self.hand_off.remote_browser.watch_picture(),
        );
        views.mark_changed();
        pictures.mark_changed();
        let (mut last_view, mut wants_picture) = (View::default(), true);
        loop {
            let message = tokio::select! {
                biased;
                _ = views.changed() => {
                    let view = views.borrow_and_update().clone();
                    let view = self.hand_off.with_time_left(view);
                    // A picture of the new origin is skipped if it arrives before this view, so
                    // look at the latest picture again.
                    if view.origin != last_view.origin {
                        pictures.mark_changed();
                        wants_picture = true;
                    }
                    last_view = view;
                    Some(Message::text(serde_json::to_string(&last_view).ok()?))
                }
                _ = pictures.changed(), if wants_picture => {
                    let picture = pictures
                        .borrow_and_update()
                        .as_ref()
                        .and_then(|picture| picture.jpeg_for(&last_view));
                    wants_picture = picture.is_none();
                    picture.map(|jpeg| Message::binary(jpeg.to_vec()))
                }
                () = self.picture_ack.notified() => { wants_picture = true; None }
                () = tokio::time::sleep(ACK_TIMEOUT) => { wants_picture = true; None }
            };
            // The client then calls the `state` endpoint to learn why the socket closed.
            if self.hand_off.verify_credentials(&self.credentials).is_err() {
                return socket.close().await.ok();
            }
            if let Some(message) = message {
                socket.send(message).await.ok()?;
            }
        }
    }

    async fn receive_commands(&self, mut socket: SplitStream<WebSocket>) -> Option<()> {
        // Commands run from a queue, so that a slow one does not delay an acknowledgement.
        let (queue_sender, mut queue_receiver) = mpsc::channel(MAX_QUEUED_COMMANDS);
        let read_commands = async {
            loop {
                if let Message::Text(text) = socket.next().await?.ok()? {
                    match serde_json::from_str(&text).ok()? {
                        Command::Seen => self.picture_ack.notify_one(),
                        command => queue_sender.send(command).await.ok()?,
                    }
                }
            }
        };
        let run_commands = async {
            loop {
                let command = queue_receiver.recv().await?;
                self.hand_off.authorize_request(&self.credentials).ok()?;
                // The person sees an error as the notice of the next view.
                let _ = self.hand_off.remote_browser.run_command(command).await;
            }
        };
        tokio::select! { end = read_commands => end, end = run_commands => end }
    }
}
