//! Reads all that the person's browser would hand over. None of it has been filtered yet.

use std::{sync::Arc, time::Duration};

use identity::Result;
use serde_json::json;
use tokio::time::timeout;
use url::Url;

use super::{
    StateTransfer,
    left_out::{LeftOut, Place},
    password_filter::Refusal,
    storage_page::{SiteStorage, StoragePage},
    visits::{StorageKey, Visits},
    watcher::WORLD,
};
use crate::{
    cdp::Cdp,
    cookies::LastCookies,
    tab::{Page, parse_web_url},
};

/// Of the localStorage and IndexedDB of all origins.
const MAX_STORAGE_BYTES: usize = 16 * 1024 * 1024;
/// Of those, each origin is sure to get this many, however much the others store.
const RESERVED_BYTES: usize = 256 * 1024;
const STORAGE_TIMEOUT: Duration = Duration::from_secs(20);
const SESSION_STORAGE_TIMEOUT: Duration = Duration::from_secs(5);

/// `page` is the person's first page.
pub(super) async fn read(
    cdp: &Arc<Cdp>,
    page: Option<&Page>,
    visits: &Visits,
    wants_session_storage: bool,
) -> Result<StateTransfer> {
    let mut transfer = StateTransfer::default();
    transfer.storage = read_storage(cdp, visits, &mut transfer.left_out).await;
    let listing = LastCookies::default().list(cdp).await?;
    if listing.is_outdated {
        transfer.left_out.add(Refusal::Unchecked, Place::Cookies);
    }
    transfer.cookies = listing.cookies;
    let Some(page) = page else { return Ok(transfer) };
    transfer.url = page.location().await.ok().and_then(|(url, _)| parse_web_url(&url).ok());
    if let Some(url) = transfer.url.as_ref().filter(|_| wants_session_storage) {
        match timeout(SESSION_STORAGE_TIMEOUT, read_session_storage(page, url)).await {
            Ok(Some(items)) => transfer.session_storage = items,
            _ => transfer.left_out.add(Refusal::Unchecked, Place::SessionStorage),
        }
    }
    Ok(transfer)
}

async fn read_storage(
    cdp: &Arc<Cdp>,
    visits: &Visits,
    left_out: &mut LeftOut,
) -> Vec<(StorageKey, SiteStorage)> {
    let (keys, mut all) = (visits.storage_keys(), Vec::new());
    let count = keys.len();
    let read_all = async {
        let page = StoragePage::open(cdp).await.ok()?;
        let mut spare_bytes = MAX_STORAGE_BYTES - count * RESERVED_BYTES;
        for key in keys {
            if let Some(storage) = page.read(key, RESERVED_BYTES + spare_bytes).await {
                spare_bytes = (RESERVED_BYTES + spare_bytes).saturating_sub(storage.bytes());
                storage.unread.iter().for_each(|place| left_out.add(Refusal::Unchecked, *place));
                all.push((key.clone(), storage));
            }
        }
        Some(())
    };
    let _ = timeout(STORAGE_TIMEOUT, read_all).await;
    if all.len() < count || visits.is_incomplete {
        left_out.add(Refusal::Unchecked, Place::LocalStorage);
        left_out.add(Refusal::Unchecked, Place::IndexedDb);
    }
    all
}

/// Each key with its value, as JSON. It is read in an isolated world, where the page cannot lie.
async fn read_session_storage(page: &Page, url: &Url) -> Option<Vec<String>> {
    let world = json!({ "frameId": page.id, "worldName": WORLD });
    let world = page.target.call("Page.createIsolatedWorld", world).await.ok()?;
    let expression = format!(
        "origin === {} && Array.from({{ length: sessionStorage.length }}, (_, at) => \
         sessionStorage.key(at)).map((key) => JSON.stringify([key, sessionStorage.getItem(key)]))",
        json!(url.origin().ascii_serialization())
    );
    let call = json!({
        "expression": expression,
        "contextId": world["executionContextId"],
        "returnByValue": true,
    });
    let mut response = page.target.call("Runtime.evaluate", call).await.ok()?;
    serde_json::from_value(response["result"]["value"].take()).ok()
}
