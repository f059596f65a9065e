//! The stack of open pages, and keeping the view and the picture in step with the top one.

use super::{RemoteBrowser, fields::PageField, progress::Load};
use crate::{cdp::Target, tab::Page};

#[derive(Clone)]
pub(super) struct OpenPage {
    pub page: Page,
    pub origin: String,
    pub has_navigated: bool,
    pub load: Load,
    pub fields: Vec<PageField>,
    /// Below 1 while the page is zoomed out to fit the view.
    pub scale: f64,
    /// The `loaderId` of its document, until that has been painted.
    pub unpainted_loader: Option<String>,
    /// The CDP session whose screencast frames are known to show `origin`.
    pub screencast: Option<String>,
}

impl OpenPage {
    pub fn new(page: Page) -> Self {
        Self {
            page,
            origin: String::new(),
            has_navigated: false,
            load: Load::Done,
            fields: Vec::new(),
            scale: 1.0,
            unpainted_loader: None,
            screencast: None,
        }
    }

    pub fn set_origin(&mut self, origin: String) {
        if self.origin != origin {
            (self.origin, self.screencast) = (origin, None);
        }
    }
}

impl RemoteBrowser {
    pub(super) fn top_page(&self) -> Option<Page> {
        self.pages.lock().last().map(|open| open.page.clone())
    }

    pub(in crate::hand_off) fn first_page(&self) -> Option<Page> {
        self.pages.lock().first().map(|open| open.page.clone())
    }

    /// Changes the stack, and then updates the view and the picture to match its top.
    pub(super) fn update_pages(&self, change: impl FnOnce(&mut Vec<OpenPage>)) {
        let mut pages = self.pages.lock();
        let describe_top = |pages: &[OpenPage]| {
            let top = pages.last()?;
            Some(((top.page.id.clone(), top.origin.clone()), top.unpainted_loader.clone()))
        };
        let (shown_before, loader_before) = describe_top(&pages).unzip();
        change(&mut pages);
        let (shown, loader) = describe_top(&pages).unzip();
        if shown != shown_before {
            self.picture.send_replace(None);
        }
        if shown != shown_before || loader != loader_before {
            self.picture_is_outdated.notify_one();
        }
        self.view.send_modify(|view| {
            let top = pages.last().map(|top| (top.origin.clone(), top.fields_in(view)));
            let (origin, fields) = top.unwrap_or_default();
            (view.origin, view.fields, view.is_popup) = (origin, fields, pages.len() > 1);
        });
    }

    /// Changes the page of the CDP session `target`, if that session is a page's.
    pub(super) fn update_page(&self, target: &Target, change: impl FnOnce(&mut OpenPage)) {
        self.update_pages(|pages| {
            let is_target = |open: &&mut OpenPage| open.page.target.session_id == target.session_id;
            if let Some(open) = pages.iter_mut().find(is_target) {
                change(open);
            }
        });
    }
}
