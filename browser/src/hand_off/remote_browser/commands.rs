//! Runs the commands that the person sends from the live view.

use std::sync::atomic::Ordering;

use identity::{ErrorCode, Result};
use remote::{Action, Command, Locator, PointerPhase, View};
use tokio::sync::MutexGuard;

use super::{RemoteBrowser, held_jump::Resume};
use crate::{hand_off::HandOffError, tab::parse_web_url};

/// Whether the page stands still until the person has answered something.
pub(super) fn has_question(view: &View) -> bool {
    view.prompt.is_some() || view.blocked_jump.is_some()
}

impl RemoteBrowser {
    /// An error is also shown to the person, as the view's notice.
    pub async fn run_command(&self, command: Command) -> Result<()> {
        let outcome = match command {
            Command::Seen => Ok(()),
            Command::Answer { accept, text, password } => {
                self.note_input(false);
                self.answer_prompt(accept, text, password).await
            }
            Command::Stay => {
                self.abort_held_jump().await;
                Ok(())
            }
            Command::Resize { width, height, device } => self.resize(width, height, device).await,
            Command::Tap { x, y } => self.input(false, self.tap(x, y)).await,
            Command::Pointer { phase: PointerPhase::Down, x, y, touch } => {
                self.input(false, self.press_down(x, y, touch)).await
            }
            Command::Pointer { phase, x, y, .. } => {
                let Some(_guard) = self.wait_for_turn().await else { return Ok(()) };
                self.continue_press(phase, x, y).await
            }
            Command::Act(Action::Navigate { url }) => self.leave_page(self.navigate(&url)).await,
            Command::Act(Action::Back) => self.leave_page(self.go_back()).await,
            Command::Act(action) => {
                self.input(matches!(action, Action::Type { .. }), self.perform(action)).await
            }
        };
        outcome.inspect_err(|error| self.show_notice(error.to_string()))
    }

    /// `None` if someone has taken over meanwhile. The action must not reach their page.
    async fn wait_for_turn(&self) -> Option<MutexGuard<'_, ()>> {
        let take_overs = self.take_overs.load(Ordering::SeqCst);
        let guard = self.action_lock.lock().await;
        (self.take_overs.load(Ordering::SeqCst) == take_overs).then_some(guard)
    }

    /// Runs `step` as input to the page.
    async fn input(&self, is_typing: bool, step: impl Future<Output = Result<()>>) -> Result<()> {
        let Some(_guard) = self.wait_for_turn().await else { return Ok(()) };
        // A key that was already on its way must not answer for the person.
        if !self.viewer().is_person() {
            self.abort_held_jump().await;
        }
        self.begin_action(is_typing)?;
        match step.await {
            // Chromium never acknowledges a click that closes its own popup.
            Err(error) if error.code == ErrorCode::Conflict => Ok(()),
            outcome => outcome,
        }
    }

    /// Runs `step`, which goes somewhere else and so says no to a jump that is being held.
    async fn leave_page(&self, step: impl Future<Output = Result<()>>) -> Result<()> {
        let Some(_guard) = self.wait_for_turn().await else { return Ok(()) };
        self.abort_held_jump().await;
        self.begin_action(false)?;
        step.await
    }

    fn begin_action(&self, is_typing: bool) -> Result<()> {
        self.top_page().ok_or(HandOffError::PageNotReady)?;
        if has_question(&self.view.borrow()) {
            return Err(HandOffError::PromptOpen.into());
        }
        self.note_input(is_typing);
        // An action clears the notice, except on a blank page, which only the notice explains.
        self.view.send_if_modified(|view| !view.origin.is_empty() && view.notice.take().is_some());
        Ok(())
    }

    async fn navigate(&self, url: &str) -> Result<()> {
        let (page, url) = (self.top_page().ok_or(HandOffError::PageNotReady)?, parse_web_url(url)?);
        if let Err(blocked) = self.domains.require(&url) {
            self.hold_or_abort(url, page.id.clone(), Resume::Navigation).await;
            return Err(blocked.into());
        }
        self.run_until_prompt(page.navigate(url.as_str())).await
    }

    async fn go_back(&self) -> Result<()> {
        let page = self.top_page().ok_or(HandOffError::PageNotReady)?;
        if !self.view.borrow().is_popup {
            return self.run_until_prompt(page.perform(&Action::Back)).await;
        }
        // Going back from a popup's first page closes it, which shows the page that opened it.
        if page.perform(&Action::Back).await.is_err() {
            page.close().await;
        }
        Ok(())
    }

    async fn perform(&self, mut action: Action) -> Result<()> {
        let (page, scale) = (self.top_page().ok_or(HandOffError::PageNotReady)?, self.scale());
        if let Some(Locator { x, y, .. }) = point_of(&mut action) {
            (*x, *y) = (x.map(|x| x / scale), y.map(|y| y / scale));
        }
        if let Action::Drag { to_x, to_y, .. } = &mut action {
            (*to_x, *to_y) = (to_x.map(|x| x / scale), to_y.map(|y| y / scale));
        }
        self.run_until_prompt(page.perform(&action)).await
    }

    /// Stops waiting for `step` when a question appears, or the view switches to or from a popup.
    /// A step that raises a question does not finish until that is answered.
    pub(super) async fn run_until_prompt(
        &self,
        step: impl Future<Output = Result<()>>,
    ) -> Result<()> {
        let (mut view, was_popup) = (self.watch_view(), self.view.borrow().is_popup);
        tokio::select! {
            biased;
            outcome = step => outcome,
            _ = view.wait_for(|view| has_question(view) || view.is_popup != was_popup) => Ok(()),
        }
    }
}

/// The point that an action aims at. A scroll without deltas has a distance there instead.
fn point_of(action: &mut Action) -> Option<&mut Locator> {
    match action {
        Action::Scroll { delta_x: None, delta_y: None, .. } => None,
        Action::Click { at, .. }
        | Action::Type { at, .. }
        | Action::Scroll { at, .. }
        | Action::DblClick { at }
        | Action::Hover { at }
        | Action::Drag { at, .. } => Some(at),
        _ => None,
    }
}
