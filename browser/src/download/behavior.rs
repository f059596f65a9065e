//! Tells Chromium where downloads go, and keeps CDP clients from changing that.
//!
//! The setting belongs to a browser context. A context that has none refuses all downloads, by a
//! preference in the workspace.

use std::sync::Arc;

use identity::{Id, Result};
use serde_json::{Value, json};

use super::Spool;
use crate::cdp::{Cdp, Target, array_of, str_of};

const SET_BEHAVIOR: &str = "Browser.setDownloadBehavior";

fn into_spool(spool: &Spool) -> Value {
    json!({ "behavior": "allowAndName", "downloadPath": spool.path_in_browser.to_string_lossy() })
}

/// Allows downloads in the default context, and has those of all contexts reported to `session`.
pub(super) async fn allow_and_report(session: &Target, spool: &Spool) -> Result<()> {
    let mut params = into_spool(spool);
    params["eventsEnabled"] = true.into();
    session.call(SET_BEHAVIOR, params).await.map(drop)
}

/// No event names a download's context, so each is asked.
pub(super) async fn cancel(cdp: &Arc<Cdp>, id: Id) {
    let browser = cdp.browser();
    if browser.call("Browser.cancelDownload", json!({ "guid": id })).await.is_ok() {
        return;
    }
    let contexts = browser.call("Target.getBrowserContexts", json!({})).await.unwrap_or_default();
    for context in array_of(&contexts["browserContextIds"]) {
        let params = json!({ "guid": id, "browserContextId": context });
        browser.call_and_ignore("Browser.cancelDownload", params).await;
    }
}

/// Sends a CDP client's command to Chromium, in such a way that downloads stay in the spool.
pub async fn forward_client_command(cdp: &Arc<Cdp>, spool: &Spool, message: Value) -> Result<()> {
    match (str_of(&message["method"]), &message["params"]["browserContextId"]) {
        (SET_BEHAVIOR | "Page.setDownloadBehavior", _) => {
            return only_set_events(cdp, message).await;
        }
        // A context has no page but those that are created for it by name, and their popups.
        ("Target.createTarget", context @ Value::String(_)) => {
            let mut params = into_spool(spool);
            params["browserContextId"] = context.clone();
            cdp.browser().call_and_ignore(SET_BEHAVIOR, params).await;
        }
        _ => (),
    }
    let sent = cdp.send(&message);
    // The send may wait, and the parsed message may be large.
    drop(message);
    sent.await
}

/// A client gets download events only by setting a context's behaviour, and Chromium resets that
/// context when the client leaves. So the command is applied to a context made for the purpose.
async fn only_set_events(cdp: &Arc<Cdp>, mut message: Value) -> Result<()> {
    let browser = cdp.browser();
    let scratch = browser.call("Target.createBrowserContext", json!({})).await?;
    message["method"] = SET_BEHAVIOR.into();
    message["params"] = json!({
        "behavior": "deny",
        "browserContextId": scratch["browserContextId"],
        "eventsEnabled": message["params"]["eventsEnabled"] == true,
    });
    cdp.send(&message).await?;
    browser.call_and_ignore("Target.disposeBrowserContext", scratch).await;
    Ok(())
}
