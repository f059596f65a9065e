//! Runs the commands that the person sends from the live view.

use identity::{ErrorCode, Result};
use remote::{Action, Command};

use super::RemoteBrowser;
use crate::{hand_off::HandOffError, tab::parse_web_url};

impl RemoteBrowser {
    /// An error is also shown to the person, as the view's notice.
    pub async fn run_command(&self, command: Command) -> Result<()> {
        let outcome = match command {
            Command::Seen => Ok(()),
            Command::Answer { accept, text, password } => {
                self.answer_prompt(accept, text, password).await
            }
            Command::Resize { width, height } => self.resize(width, height).await,
            Command::Act(action) => {
                let _guard = self.action_lock.lock().await;
                self.act(&action).await
            }
        };
        outcome.inspect_err(|error| self.show_notice(error.to_string()))
    }

    async fn resize(&self, width: u32, height: u32) -> Result<()> {
        self.view.send_modify(|view| {
            (view.width, view.height) = (width.clamp(200, 1600), height.clamp(200, 1600));
        });
        self.picture_is_outdated.notify_one();
        self.run_until_prompt(async {
            if let Some(page) = self.top_page() {
                self.fit_to_view(&page).await;
            }
            Ok(())
        })
        .await
    }

    async fn act(&self, action: &Action) -> Result<()> {
        let page = self.top_page().ok_or(HandOffError::PageNotReady)?;
        if self.view.borrow().prompt.is_some() {
            return Err(HandOffError::PromptOpen.into());
        }
        // An action clears the notice, except on a blank page, which only the notice explains.
        self.view.send_if_modified(|view| !view.origin.is_empty() && view.notice.take().is_some());

        match action {
            Action::Navigate { url } => {
                let url = parse_web_url(url)?;
                self.domains.require(&url)?;
                self.run_until_prompt(page.navigate(url.as_str())).await
            }
            // Going back from a popup's first page closes it, which shows the page that opened it.
            Action::Back if self.view.borrow().is_popup => {
                if page.perform(action).await.is_err() {
                    page.close().await;
                }
                Ok(())
            }
            Action::Back => self.run_until_prompt(page.perform(action)).await,
            _ => match self.run_until_prompt(page.perform(action)).await {
                // Chromium never acknowledges a click that closes its own popup.
                Err(error) if error.code == ErrorCode::Conflict => Ok(()),
                outcome => outcome,
            },
        }
    }

    /// Stops waiting for `step` when a prompt appears, or the view switches to or from a popup.
    /// A step that raises a prompt does not finish until the prompt is answered.
    pub(super) async fn run_until_prompt(
        &self,
        step: impl Future<Output = Result<()>>,
    ) -> Result<()> {
        let (mut view, was_popup) = (self.watch_view(), self.view.borrow().is_popup);
        tokio::select! {
            outcome = step => outcome,
            _ = view.wait_for(|view| view.prompt.is_some() || view.is_popup != was_popup) => Ok(()),
        }
    }
}
