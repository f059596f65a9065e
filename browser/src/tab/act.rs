//! An agent's action from start to end: doing it, waiting for the page, and checking the result.

use std::time::Duration;

use futures_util::FutureExt;
use identity::Result;
use remote::{Action, Locator};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;
use tokio::time::{Instant, sleep, timeout};

use super::{
    ActionError, Page, TabError,
    dialogs::DialogAnswer,
    form_validation::InvalidForm,
    parse_web_url,
    snapshot::check_search_text,
    upload::{FileChooser, check_files},
};

const DEFAULT_WAIT_SECONDS: u32 = 10;
/// MCP clients give up on a call after a minute.
const MAX_WAIT_SECONDS: u32 = 50;
const WAIT_INTERVAL: Duration = Duration::from_millis(200);

/// One thing to do in a tab, and the answer to any dialog that it raises.
#[derive(Deserialize, JsonSchema)]
pub struct Act {
    #[serde(flatten)]
    pub answer: DialogAnswer,
    #[serde(flatten)]
    pub action: Action,
}

#[derive(Default)]
pub(super) struct Outcome {
    pub is_loading: bool,
    /// What the field holds, if an input mask has reformatted the text.
    pub value: Option<String>,
}

impl Act {
    /// The checks that need no page.
    pub(super) fn validate(&self) -> Result<(), ActionError> {
        self.answer.validate()?;
        match &self.action {
            Action::Upload { files, .. } => check_files(files),
            Action::Wait { timeout_sec: Some(seconds), .. }
                if !(1..=MAX_WAIT_SECONDS).contains(seconds) =>
            {
                Err(ActionError::WaitTime { max: MAX_WAIT_SECONDS })
            }
            Action::Wait { text, .. } => check_search_text(text),
            _ => Ok(()),
        }
    }
}

impl Page {
    /// Forgets what the last action left in the page's status.
    pub(super) fn begin_action(&self, answer: DialogAnswer) {
        self.status.send_modify(|status| {
            (status.answer, status.dialog, status.submitting_frame) = (answer, None, None);
        });
    }

    /// The caller must have checked any URL.
    pub(super) async fn act(&self, action: &Action) -> Result<Outcome> {
        let is_loading = match action {
            Action::Wait { text, timeout_sec } => {
                self.wait_for_text(text, timeout_sec.unwrap_or(DEFAULT_WAIT_SECONDS)).await?;
                self.is_loading()
            }
            // These two ask the page nothing first, so that they lead away from one that hangs.
            Action::Navigate { url } => {
                self.navigate(parse_web_url(url)?.as_str()).await?;
                self.is_loading()
            }
            Action::Back => {
                self.go_back().await?;
                !self.settle().await
            }
            _ => return self.interact(action).await,
        };
        Ok(Outcome { is_loading, value: None })
    }

    async fn interact(&self, action: &Action) -> Result<Outcome> {
        self.check_point(action).await?;
        let element = match action {
            Action::Upload { element, .. } => Some(self.element(element)?),
            _ => action.locator().map_or(Ok(None), |at| self.element_at(at))?,
        };
        let mut chooser = FileChooser::intercept(self, element.as_ref()).await?;
        let is_in_frame = element.as_ref().is_some_and(|it| it.document.target_id != self.id);
        let invalid_form = match (action, &element) {
            (Action::Click { .. }, Some(button)) => InvalidForm::of(self, button).await,
            _ => None,
        };
        let expected = match (action, element) {
            (Action::Upload { files, .. }, Some(element)) => {
                self.upload(element, files, &mut chooser).await.map(|()| None)?
            }
            _ => self.perform_expecting(action).await?,
        };
        let mut is_settled = self.settle().await;
        if is_settled && is_in_frame {
            let frame = chooser.session.target.clone();
            tokio::select! {
                has_answered = self.wait_until_responsive(&frame) => is_settled = has_answered,
                _ = chooser.opened() => (),
            }
        }
        let has_opened_chooser = chooser.opened().now_or_never().flatten().is_some();
        if has_opened_chooser && !matches!(action, Action::Upload { .. }) {
            return Err(ActionError::NeedsUpload.into());
        }
        if let Some(form) = invalid_form.filter(|_| is_settled) {
            form.require_not_refused(self).await?;
        }
        let value = match expected {
            Some(expected) if is_settled => expected.verify(self).await?,
            _ => None,
        };
        Ok(Outcome { is_loading: !is_settled || self.is_loading(), value })
    }

    /// Chromium acknowledges the mouse outside the viewport too, where it hits nothing.
    async fn check_point(&self, action: &Action) -> Result<()> {
        let at = action.locator().filter(|_| !matches!(action, Action::Scroll { .. }));
        let Some(Locator { x: Some(x), y: Some(y), element: None }) = at else {
            return Ok(());
        };
        let size = json!({ "expression": "[innerWidth, innerHeight]", "returnByValue": true });
        let size = self.target.call("Runtime.evaluate", size).await?["result"]["value"].take();
        match serde_json::from_value::<(u32, u32)>(size) {
            Ok((width, height))
                if !(0.0..width.into()).contains(x) || !(0.0..height.into()).contains(y) =>
            {
                Err(ActionError::OutsideViewport { width, height }.into())
            }
            _ => Ok(()),
        }
    }

    async fn wait_for_text(&self, text: &str, seconds: u32) -> Result<()> {
        let appears = async {
            while !self.is_closed() {
                let start = Instant::now();
                // A page cannot be read while it is being replaced, so an error is no answer yet.
                if self.shows_text(text).await.unwrap_or(false) {
                    return Ok(());
                }
                // A large page is read at most half of the time.
                sleep(WAIT_INTERVAL.max(start.elapsed())).await;
            }
            Err(TabError::Closed.into())
        };
        let appeared = timeout(Duration::from_secs(seconds.into()), appears).await;
        appeared.map_err(|_| ActionError::TextNotShown { seconds })?
    }
}
