//! Shows the site as the viewer's own device would: at its size, and to a phone as to a phone.

use futures_util::future::join3;
use identity::Result;
use remote::{Device, View};
use serde_json::json;

use super::RemoteBrowser;
use crate::{cdp::Target, tab::Page};

/// The least that Chromium zooms out to. It stops sooner, as soon as the whole width is in view.
const MIN_PAGE_SCALE: f64 = 0.25;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Viewer {
    /// The first page loads before anyone looks at it. Most who then do are on a phone.
    #[default]
    Unknown,
    /// A client that gave a size, but no device.
    Program,
    Person(Device),
}

impl Viewer {
    pub fn is_phone(self) -> bool {
        matches!(self, Self::Unknown | Self::Person(Device::Phone))
    }

    pub fn is_person(self) -> bool {
        matches!(self, Self::Person(_))
    }
}

impl RemoteBrowser {
    pub(super) fn viewer(&self) -> Viewer {
        *self.viewer.lock()
    }

    pub(super) async fn resize(
        &self,
        width: u32,
        height: u32,
        device: Option<Device>,
    ) -> Result<()> {
        let viewer = device.map_or(Viewer::Program, Viewer::Person);
        let previous = std::mem::replace(&mut *self.viewer.lock(), viewer);
        self.view.send_modify(|view| {
            (view.width, view.height) = (width.clamp(200, 1600), height.clamp(200, 1600));
        });
        self.picture_is_outdated.notify_one();
        // A page chooses between touch and the mouse as it loads. No work is lost by a reload yet.
        let must_reload = viewer.is_person()
            && viewer.is_phone() != previous.is_phone()
            && !self.has_acted()
            && !self.view().origin.is_empty();
        self.run_until_prompt(async {
            if let Some(page) = self.top_page() {
                self.fit_to_view(&page).await;
                if must_reload {
                    page.target.call_and_ignore("Page.reload", json!({})).await;
                    self.wait_while_sending().await;
                }
            }
            Ok(())
        })
        .await
    }

    /// Brings the page to the front, at the size of the view.
    pub(super) async fn fit_to_view(&self, page: &Page) {
        let (View { width, height, .. }, is_phone) = (self.view(), self.viewer().is_phone());
        let metrics =
            json!({ "width": width, "height": height, "deviceScaleFactor": 0, "mobile": is_phone });
        let touch = json!({ "enabled": is_phone });
        join3(
            page.target.call_and_ignore("Page.bringToFront", json!({})),
            page.target.call_and_ignore("Emulation.setDeviceMetricsOverride", metrics),
            page.target.call_and_ignore("Emulation.setTouchEmulationEnabled", touch),
        )
        .await;
    }

    /// For a page that claims to fit a phone, but is wider. Chromium fits any other by itself.
    pub(super) fn zoom_out(&self, page: Target) {
        if self.viewer().is_phone() {
            let scale = json!({ "pageScaleFactor": MIN_PAGE_SCALE });
            tokio::spawn(async move {
                page.call_and_ignore("Emulation.setPageScaleFactor", scale).await;
            });
        }
    }
}
