//! Reads the cookies of a running Chromium, to save them.

use std::sync::Arc;

use identity::{ErrorCode, Result};
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::json;

use crate::{
    archive::SavedCookie,
    cdp::{Cdp, array_of},
};

pub(crate) struct Listing {
    pub cookies: Vec<SavedCookie>,
    /// Whether Chromium has more than one message can hold, so that these are from an earlier time.
    pub is_outdated: bool,
}

/// The cookies as Chromium last listed them. Pages that flood it must not prevent a save.
#[derive(Default)]
pub(crate) struct LastCookies(Mutex<Vec<SavedCookie>>);

impl LastCookies {
    pub fn set(&self, cookies: &[SavedCookie]) {
        *self.0.lock() = cookies.to_vec();
    }

    /// Every cookie that can outlive the process.
    pub async fn list(&self, cdp: &Arc<Cdp>) -> Result<Listing> {
        let listed = match cdp.browser().call("Storage.getCookies", json!({})).await {
            Err(error) if error.code == ErrorCode::TooLarge => {
                return Ok(Listing { cookies: self.0.lock().clone(), is_outdated: true });
            }
            listed => listed?,
        };
        let cookies: Vec<_> = array_of(&listed["cookies"])
            .iter()
            .filter(|cookie| cookie["partitionKeyOpaque"] != true)
            .filter_map(|cookie| SavedCookie::deserialize(cookie).ok())
            .collect();
        self.set(&cookies);
        Ok(Listing { cookies, is_outdated: false })
    }
}
