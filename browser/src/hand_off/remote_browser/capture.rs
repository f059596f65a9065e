//! The top page at one moment, for a client that polls instead of streaming.

use std::{sync::Arc, time::Duration};

use identity::Error;
use remote::View;
use tokio::time::timeout;

use super::{RemoteBrowser, commands::has_question};

/// A page that is loading does not answer. Its picture is then returned alone.
const READ_TIMEOUT: Duration = Duration::from_secs(3);
/// An open prompt blocks the page, so the wait is shorter then.
const READ_TIMEOUT_WITH_PROMPT: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct PageCapture {
    pub url: String,
    pub snapshot: String,
    /// A JPEG. It is empty while there is none of the origin that `view` names.
    pub picture: Arc<[u8]>,
    pub view: View,
}

impl RemoteBrowser {
    pub async fn capture(&self) -> PageCapture {
        let mut capture = PageCapture { view: self.view(), ..PageCapture::default() };
        let Some(page) = self.top_page() else {
            return capture;
        };
        let read = async {
            capture.url = page.location().await?.0;
            capture.snapshot = page.snapshot(&Default::default()).await?.snapshot;
            let _ = self.watch_picture().wait_for(Option::is_some).await;
            Ok::<_, Error>(())
        };
        let has_prompt = has_question(&self.view.borrow());
        let _ =
            timeout(if has_prompt { READ_TIMEOUT_WITH_PROMPT } else { READ_TIMEOUT }, read).await;
        let view = self.view();
        // If the origin has changed, what was read may belong to the previous one.
        if view.origin != capture.view.origin {
            capture = PageCapture::default();
        }
        let picture = self.picture.borrow().as_ref().and_then(|picture| picture.jpeg_for(&view));
        PageCapture { picture: picture.unwrap_or_default(), view, ..capture }
    }
}
