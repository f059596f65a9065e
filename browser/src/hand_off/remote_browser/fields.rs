//! Where a page's text fields are, and the scale between the page's pixels and the view's.

use remote::{Field, Keyboard, View};
use serde::Deserialize;

use super::{OpenPage, RemoteBrowser};
use crate::cdp::Target;

/// What `page_script.js` sees of a page and its frames.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Layout {
    scale: f64,
    /// Whether zooming out would show more of the page's width.
    is_cropped: bool,
    fields: Vec<PageField>,
}

/// A visible field, which may be scrolled out of the view. Its box is in the page's CSS pixels.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct PageField {
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
    pub secret: bool,
    pub keyboard: Keyboard,
    /// It holds something that was typed, and its form has not been submitted since.
    pub is_unsent: bool,
}

impl OpenPage {
    /// The fields that `view` shows, in its pixels.
    pub fn fields_in(&self, view: &View) -> Vec<Field> {
        let scaled = |length: f64| (length * self.scale).round() as i32;
        let fields = self.fields.iter().map(|field| Field {
            left: scaled(field.left),
            top: scaled(field.top),
            right: scaled(field.right),
            bottom: scaled(field.bottom),
            secret: field.secret,
            keyboard: field.keyboard,
        });
        let is_shown = |field: &Field| {
            field.bottom > field.top.max(0) && i64::from(field.top) < view.height.into()
        };
        fields.filter(is_shown).collect()
    }

    fn set_scale(&mut self, scale: f64) {
        self.scale = scale.clamp(0.1, 10.0);
    }
}

impl RemoteBrowser {
    pub(super) fn on_layout(&self, source: Target, layout: Layout) {
        self.update_page(&source, |open| {
            open.set_scale(layout.scale);
            open.fields = layout.fields;
        });
        if layout.is_cropped {
            self.zoom_out(source);
        }
    }

    /// A page that may run no script reports nothing, but its pictures still have a scale.
    pub(super) fn on_frame_scale(&self, screencast: &Target, scale: f64) {
        let is_rescaled = |open: &&OpenPage| {
            open.screencast.as_ref() == Some(&screencast.session_id)
                && (open.scale - scale).abs() > 0.001
        };
        let page = self.pages.lock().iter().find(is_rescaled).map(|open| open.page.target.clone());
        if let Some(page) = page {
            self.update_page(&page, |open| open.set_scale(scale));
        }
    }

    /// How many of the view's pixels one of the top page's takes up.
    pub(super) fn scale(&self) -> f64 {
        self.pages.lock().last().map_or(1.0, |open| open.scale)
    }
}
