//! Performs an action in a page, with mouse and keyboard events.

use std::time::Duration;

use identity::Result;
use remote::{Action, Locator};
use serde::Deserialize;
use serde_json::Value;
use tokio::time::timeout;

use super::{ActionError, Page, element::Element, expected::Expected, keyboard, mouse::Point};

const DEFAULT_SCROLL_POINT: Point = (200.0, 200.0);

/// What `inspect.js` says of an element.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Control {
    is_disabled: bool,
    pub is_file_input: bool,
    /// An option of a drop-down list, whose menu is outside the page.
    is_closed_option: bool,
    checked_after_click: Option<bool>,
}

impl Element {
    /// Fails if it is disabled.
    pub(super) async fn enabled_control(&self, page: &Page) -> Result<Control> {
        let control: Control =
            self.call(page, include_str!("scripts/inspect.js"), Value::Null).await?;
        if control.is_disabled { Err(ActionError::Disabled.into()) } else { Ok(control) }
    }
}

impl Page {
    /// Does not wait for a load that the action causes. The caller must have checked any URL.
    pub async fn perform(&self, action: &Action) -> Result<()> {
        self.perform_expecting(action).await.map(drop)
    }

    /// As [`Self::perform`], and returns what should hold once the page has reacted.
    pub(super) async fn perform_expecting(&self, action: &Action) -> Result<Option<Expected>> {
        match action {
            Action::Click { at, .. } => return self.click_on(at, 1).await,
            Action::DblClick { at } => drop(self.click_on(at, 2).await?),
            Action::Hover { at } => self.move_mouse(self.reach(at).await?, false).await?,
            Action::Drag { at, to_ref, to_x, to_y } => {
                let to = Locator { element: to_ref.clone(), x: *to_x, y: *to_y };
                return self.drag_to(at, &to).await;
            }
            Action::Type { text, at } => return self.type_into(at, text).await,
            Action::Press { key } => keyboard::press(&self.target, key).await?,
            Action::Scroll {
                delta_x: None,
                delta_y: None,
                at: Locator { x, y, element: None },
            } => {
                self.scroll(DEFAULT_SCROLL_POINT, (*x, y.or(x.is_none().then_some(600.0)))).await?;
            }
            Action::Scroll { delta_x, delta_y, at } => {
                let point = match self.element_at(at)? {
                    Some(element) => element.position(self).await?,
                    None => at.x.zip(at.y).unwrap_or(DEFAULT_SCROLL_POINT),
                };
                self.scroll(point, (*delta_x, *delta_y)).await?;
            }
            Action::Navigate { url } => self.navigate(url).await?,
            Action::Back => self.go_back().await?,
            Action::Upload { .. } | Action::Wait { .. } => {
                return Err(ActionError::AgentOnly { action: action.name().to_owned() }.into());
            }
        }
        Ok(None)
    }

    async fn click_on(&self, at: &Locator, times: u8) -> Result<Option<Expected>> {
        let mut expected = None;
        if let Some(element) = self.element_at(at)? {
            let control = element.enabled_control(self).await?;
            if control.is_file_input {
                return Err(ActionError::NeedsUpload.into());
            }
            if control.is_closed_option {
                return self.fill(element, "").await.map(Some);
            }
            expected =
                control.checked_after_click.map(|state| Expected::Checked { element, state });
        }
        self.click(self.reach(at).await?, times).await?;
        Ok(expected)
    }

    async fn drag_to(&self, from: &Locator, to: &Locator) -> Result<Option<Expected>> {
        if to.element.is_none() && to.x.zip(to.y).is_none() {
            return Err(ActionError::NoDestination.into());
        }
        let expected = match self.element_at(from)? {
            Some(source) => Some(Expected::drop_of(source, self).await?),
            None => None,
        };
        self.drag(from, to).await?;
        Ok(expected)
    }

    /// Gives up waiting quietly, because Chromium never acknowledges input that a navigation
    /// interrupts.
    pub(super) async fn send_input(&self, method: &str, params: Value) -> Result<()> {
        timeout(Duration::from_secs(2), self.target.call(method, params))
            .await
            .map_or(Ok(()), |response| response.map(drop))
    }
}
