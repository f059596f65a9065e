//! Puts cookies into a running Chromium: those that a user brings, or those of a saved profile.

use std::sync::Arc;

use futures_util::future::join_all;
use identity::{
    Caller, Result, Secret, Timestamp,
    access::Operation,
    audit::{Action, Event},
};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use super::{Cookie, Jar, RejectReason, Rejected};
use crate::{
    Browsers,
    archive::SavedCookie,
    cdp::{Cdp, Target, array_of},
};

const RESTORE_BATCH: usize = 200;

#[derive(Debug, Serialize, JsonSchema)]
pub struct Imported {
    pub count: usize,
    pub rejected: Vec<Rejected>,
    /// Set if the `encryptKey` was not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
}

impl Browsers {
    /// Adds the valid cookies to the profile, and reports the others.
    pub async fn import_cookies(
        self: &Arc<Self>,
        caller: &Caller,
        profile_id: &str,
        jar: Jar,
        encrypt_key: Option<&Secret>,
    ) -> Result<Imported> {
        let instance =
            self.find_or_start(caller, Operation::DriveBrowser, profile_id, encrypt_key).await?;
        let process = instance.agent_process().await?;
        let imported = jar.import_into(&process.cdp, self.identity.now()).await?;
        instance.checkpoint().await?;
        let event = Event::new(Action::CookieImport)
            .on(profile_id)
            .with("name", profile_id)
            .with("count", imported.count);
        self.identity.audit().record(caller, event).await?;
        Ok(Imported { warning: self.unused_key_warning(profile_id, encrypt_key), ..imported })
    }
}

impl Jar {
    async fn import_into(self, cdp: &Arc<Cdp>, now: Timestamp) -> Result<Imported> {
        let browser = cdp.browser();
        let valid = self.0.iter().filter_map(|(_, cookie)| cookie.as_ref().ok());
        let params = valid.filter(|cookie| !cookie.has_expired(now)).map(Cookie::to_cdp).collect();
        set_each(&browser, params).await;

        // Chromium drops some cookies without an error, so the result is read back.
        let stored = browser.call("Storage.getCookies", json!({})).await?;
        let rejected = self.rejected(|cookie| {
            if cookie.has_expired(now) {
                Err(RejectReason::Expired)
            } else if array_of(&stored["cookies"]).iter().any(|stored| cookie.matches(stored)) {
                Ok(())
            } else {
                Err(RejectReason::RefusedByChromium)
            }
        });
        Ok(Imported { count: self.0.len() - rejected.len(), rejected, warning: None })
    }
}

/// Restores the cookies of a saved profile.
pub(crate) async fn restore(cdp: &Arc<Cdp>, mut cookies: Vec<SavedCookie>) -> Result<()> {
    for cookie in &mut cookies {
        cookie.expires.take_if(|_| cookie.session);
        // A page on http://localhost may set a Secure cookie, but CDP refuses that combination.
        cookie.source_scheme.take_if(|_| cookie.secure);
    }
    let browser = cdp.browser();
    for batch in cookies.chunks(RESTORE_BATCH) {
        if browser.call("Storage.setCookies", json!({ "cookies": batch })).await.is_err() {
            set_each(&browser, batch.iter().map(|cookie| json!(cookie)).collect()).await;
        }
    }
    // This fails if Chromium has died. Going on would later save no cookies over the stored ones.
    browser.call("Browser.getVersion", json!({})).await.map(drop)
}

/// Sends one command for each cookie, because Chromium refuses a whole batch for one bad cookie.
async fn set_each(browser: &Target, cookies: Vec<Value>) {
    let set =
        |cookie| browser.call_and_ignore("Storage.setCookies", json!({ "cookies": [cookie] }));
    join_all(cookies.into_iter().map(set)).await;
}
