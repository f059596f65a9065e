//! Chromium's pipe: JSON messages, each ended by a NUL. Both directions are bounded in bytes.

use std::{io, sync::Arc};

use identity::Result;
use tokio::{
    io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    sync::{OwnedSemaphorePermit, Semaphore, mpsc},
};

use super::CdpError;

/// The limit of a response.
pub const MAX_MESSAGE_BYTES: usize = 32 << 20;
/// Any page can cause events, so their limit is lower.
pub const MAX_EVENT_BYTES: usize = 8 << 20;
/// These hold a request's body. They have a response's limit, because a request that is being
/// intercepted never goes on if one is skipped.
const REQUEST_EVENTS: [&[u8]; 2] =
    [br#"{"method":"Fetch.requestPaused""#, br#"{"method":"Network.requestWillBeSent""#];
const CHUNK_BYTES: usize = 64 << 10;
/// Enough of a message's start to hold its `id`, and of its end to hold its `sessionId`.
const EDGE_BYTES: usize = 128;
/// A queued command counts as at least this much, which bounds their number too.
const MIN_COMMAND_BYTES: usize = 1024;

#[derive(Debug, PartialEq)]
pub enum Frame {
    Whole(Vec<u8>),
    OversizedResponse { id: i64, session: String },
    OversizedEvent,
}

/// Reads the next message. One that is over its limit is read to its end, but not kept.
pub async fn read_frame(pipe: &mut (impl AsyncBufRead + Unpin)) -> io::Result<Frame> {
    let mut bytes = Vec::new();
    let mut is_complete = read_chunk(pipe, &mut bytes).await?;
    let id = leading_id(&bytes);
    let is_awaited = id.is_some() || REQUEST_EVENTS.iter().any(|start| bytes.starts_with(start));
    let limit = if is_awaited { MAX_MESSAGE_BYTES } else { MAX_EVENT_BYTES };
    while !is_complete && bytes.len() <= limit {
        is_complete = read_chunk(pipe, &mut bytes).await?;
    }
    if bytes.len() <= limit {
        bytes.shrink_to_fit();
        return Ok(Frame::Whole(bytes));
    }
    loop {
        bytes = bytes[bytes.len().saturating_sub(EDGE_BYTES)..].to_vec();
        if is_complete {
            break;
        }
        is_complete = read_chunk(pipe, &mut bytes).await?;
    }
    let session = trailing_session(&bytes).unwrap_or_default();
    Ok(id.map_or(Frame::OversizedEvent, |id| Frame::OversizedResponse { id, session }))
}

/// Appends the next part of a message, and returns whether that was the last.
async fn read_chunk(
    pipe: &mut (impl AsyncBufRead + Unpin),
    bytes: &mut Vec<u8>,
) -> io::Result<bool> {
    if pipe.take(CHUNK_BYTES as u64).read_until(0, bytes).await? == 0 {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(bytes.pop_if(|byte| *byte == 0).is_some())
}

/// Chromium writes a response's `id` first.
fn leading_id(message: &[u8]) -> Option<i64> {
    let number = message.strip_prefix(br#"{"id":"#)?.split(|byte| *byte == b',').next()?;
    str::from_utf8(number).ok()?.parse().ok()
}

/// Chromium writes `sessionId` last. A page cannot imitate that, as its quotes would be escaped.
fn trailing_session(end: &[u8]) -> Option<String> {
    let end = String::from_utf8_lossy(end);
    let (_, session) = end.strip_suffix(r#""}"#)?.rsplit_once(r#","sessionId":""#)?;
    Some(session.to_owned())
}

/// The commands that wait to be written. A sender waits while they fill [`MAX_MESSAGE_BYTES`]. A
/// larger command has the queue to itself.
pub struct Outbox {
    commands: mpsc::UnboundedSender<(Vec<u8>, OwnedSemaphorePermit)>,
    free_bytes: Arc<Semaphore>,
}

impl Outbox {
    /// The future writes to `pipe` until that fails.
    pub fn new<W: AsyncWrite + Unpin>(mut pipe: W) -> (Self, impl Future<Output = io::Result<()>>) {
        let (commands, mut queue) = mpsc::unbounded_channel::<(Vec<u8>, _)>();
        let write = async move {
            while let Some((bytes, _permit)) = queue.recv().await {
                pipe.write_all(&bytes).await?;
            }
            Ok(())
        };
        (Self { commands, free_bytes: Arc::new(Semaphore::new(MAX_MESSAGE_BYTES)) }, write)
    }

    pub async fn send(&self, mut command: Vec<u8>) -> Result<()> {
        let size = command.len().clamp(MIN_COMMAND_BYTES, MAX_MESSAGE_BYTES) as u32;
        let permit = Arc::clone(&self.free_bytes).acquire_many_owned(size).await;
        command.push(0);
        permit
            .ok()
            .and_then(|permit| self.commands.send((command, permit)).ok())
            .ok_or_else(|| CdpError::Disconnected.into())
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use proptest::{prelude::*, test_runner::RngSeed};
    use serde_json::json;
    use tokio::io::BufReader;

    use super::*;

    /// A message of exactly `length` bytes, and its NUL.
    fn padded(start: &str, end: &str, length: usize) -> Vec<u8> {
        let padding = vec![b'x'; length - start.len() - end.len()];
        [start.as_bytes(), &padding, end.as_bytes(), b"\0"].concat()
    }

    #[tokio::test]
    async fn a_message_is_kept_up_to_its_limit_and_the_next_is_read_either_way() {
        let (event, response) = (r#"{"method":"m","params":""#, r#"{"id":7,"result":""#);
        let end = r#"","sessionId":"S"}"#;
        let skipped = || Some(Frame::OversizedResponse { id: 7, session: "S".to_owned() });
        for (start, length, expected) in [
            (event, MAX_EVENT_BYTES, None),
            (event, MAX_EVENT_BYTES + 1, Some(Frame::OversizedEvent)),
            (r#"{"method":"Fetch.requestPaused","params":""#, MAX_EVENT_BYTES + 1, None),
            (response, MAX_MESSAGE_BYTES, None),
            (response, MAX_MESSAGE_BYTES + 1, skipped()),
            // The session's id lies across two chunks.
            (response, MAX_MESSAGE_BYTES + 3 * CHUNK_BYTES + 5, skipped()),
        ] {
            let message = padded(start, end, length);
            let mut pipe = (&message[..]).chain(&b"{}\0"[..]);
            let expected = expected.unwrap_or_else(|| Frame::Whole(message[..length].to_vec()));
            assert!(read_frame(&mut pipe).await.unwrap() == expected, "{length} bytes");
            assert_eq!(read_frame(&mut pipe).await.unwrap(), Frame::Whole(b"{}".to_vec()));
            assert!(read_frame(&mut pipe).await.is_err());
        }
    }

    #[tokio::test]
    async fn a_sender_waits_while_chromium_does_not_read() {
        let (outbox, write) = Outbox::new(tokio::io::sink());
        outbox.send(vec![b' '; MAX_MESSAGE_BYTES]).await.unwrap();
        assert!(outbox.send(b"{}".to_vec()).now_or_never().is_none());
        tokio::spawn(write);
        outbox.send(b"{}".to_vec()).await.unwrap();
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn messages_are_the_same_however_the_pipe_cuts_them(
            messages in prop::collection::vec("[^\0]{0,40}", 0..6),
            capacity in 1..50_usize,
        ) {
            let stream: String = messages.iter().map(|message| format!("{message}\0")).collect();
            let mut pipe = BufReader::with_capacity(capacity, stream.as_bytes());
            for message in messages {
                let frame = read_frame(&mut pipe).now_or_never().unwrap().unwrap();
                prop_assert_eq!(frame, Frame::Whole(message.into()));
            }
        }

        #[test]
        fn a_page_cannot_choose_the_id_or_the_session(
            id: i32,
            text in r#"(,"sessionId":"|"\}|\{"id":1,|\\|A){0,8}"#,
            session in prop::option::of("[0-9A-F]{32}"),
        ) {
            let mut message = json!({ "id": id, "result": { "a": text, "sessionId": text } });
            if let Some(session) = &session {
                message["sessionId"] = json!(session);
            }
            let bytes = serde_json::to_vec(&message).unwrap();
            prop_assert_eq!(leading_id(&bytes), Some(id.into()));
            prop_assert_eq!(trailing_session(&bytes), session);
        }
    }
}
