//! A hidden page that reads and writes any origin's site storage.
//!
//! Its documents are Doorward's own, so nothing is fetched and no script of a site runs. Storage is
//! copied item by item because Chromium's files also hold what a page has since deleted.

use std::{sync::Arc, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use identity::{Id, Result};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use tokio::time::timeout;

use super::{left_out::Place, visits::StorageKey};
use crate::cdp::{Cdp, Events, Target, str_of};

const DOCUMENT: &str =
    concat!("<!doctype html><script>", include_str!("storage_page.js"), "</script>");
const ORIGIN_TIMEOUT: Duration = Duration::from_secs(10);

/// What one origin stores. Each string is JSON that only `storage_page.js` interprets.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SiteStorage {
    /// The keys of localStorage, each with its value.
    pub local: Vec<String>,
    pub databases: Vec<Database>,
    /// Where something could not be read.
    #[serde(skip_serializing)]
    pub unread: Vec<Place>,
    pub is_too_large: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Database {
    pub schema: String,
    pub records: Vec<String>,
}

impl SiteStorage {
    pub fn is_empty(&self) -> bool {
        self.local.is_empty() && self.databases.is_empty()
    }

    pub fn bytes(&self) -> usize {
        let records = self.databases.iter().flat_map(|database| &database.records);
        self.local.iter().chain(records).map(String::len).sum()
    }
}

pub struct StoragePage {
    /// The page, and the interception of its requests, last as long as this session.
    root: Target,
    page: Target,
    /// The path of its documents, which no site can guess.
    path: String,
}

impl StoragePage {
    pub async fn open(cdp: &Arc<Cdp>) -> Result<Self> {
        let (root, events) = cdp.attach(None).await?;
        tokio::spawn(serve_documents(root.clone(), events));
        let mut opened = Self { page: root.clone(), root, path: format!("/{}", Id::random()) };
        let patterns = json!([{ "urlPattern": format!("*{}*", opened.path) }]);
        opened.root.call("Fetch.enable", json!({ "patterns": patterns })).await?;
        let hidden = json!({ "url": "about:blank", "hidden": true, "background": true });
        let target = opened.root.call("Target.createTarget", hidden).await?;
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        let attached = opened.root.call("Target.attachToTarget", attach).await?;
        opened.page = cdp.target(str_of(&attached["sessionId"]));
        opened.page.call("Network.enable", json!({})).await?;
        opened.page.call("Network.setBypassServiceWorker", json!({ "bypass": true })).await?;
        Ok(opened)
    }

    /// Reads at most `max_bytes`. `None` if the origin does not answer in time.
    pub async fn read(&self, key: &StorageKey, max_bytes: usize) -> Option<SiteStorage> {
        self.run(key, json!({ "read": { "maxBytes": max_bytes } })).await
    }

    /// Adds to what the origin has. An item or a database replaces one of the same name.
    pub async fn write(&self, key: &StorageKey, storage: &SiteStorage) -> bool {
        self.run(key, json!({ "write": storage })).await == Some(true)
    }

    /// Leaves the last origin first, which lets its writes reach Chromium's storage.
    pub async fn close(self) {
        self.page.call_and_ignore("Page.navigate", json!({ "url": "about:blank" })).await;
    }

    async fn run<T: DeserializeOwned>(&self, key: &StorageKey, request: Value) -> Option<T> {
        // The query repeats the origin's scheme, for `serve_documents`.
        let url = |origin: &String| {
            format!("{origin}{}?{}", self.path, origin.split(':').next().unwrap_or_default())
        };
        let urls: Vec<String> = key.origins().iter().map(url).collect();
        let expression = format!(
            "new Promise((loaded) => document.readyState === 'complete' ? loaded() : onload = \
             loaded).then(() => run({}, {request}))",
            json!(urls)
        );
        let exchange = async {
            self.page.call("Page.navigate", json!({ "url": urls.first() })).await?;
            let call =
                json!({ "expression": expression, "awaitPromise": true, "returnByValue": true });
            self.page.call("Runtime.evaluate", call).await
        };
        let mut response = timeout(ORIGIN_TIMEOUT, exchange).await.ok()?.ok()?;
        serde_json::from_value(response["result"]["value"].take()).ok()
    }
}

impl Drop for StoragePage {
    fn drop(&mut self) {
        let root = self.root.clone();
        tokio::spawn(async move { root.detach().await });
    }
}

async fn serve_documents(root: Target, mut events: Events) {
    while let Some(event) = events.recv().await {
        if event["method"] != "Fetch.requestPaused" {
            continue;
        }
        let (id, url) = (&event["params"]["requestId"], str_of(&event["params"]["request"]["url"]));
        // Chromium tries HTTPS first, and falls back to HTTP when that fails.
        if url.starts_with("https:") && url.ends_with("?http") {
            let refusal = json!({ "requestId": id, "errorReason": "ConnectionRefused" });
            root.call_and_ignore("Fetch.failRequest", refusal).await;
        } else {
            let response = json!({
                "requestId": id,
                "responseCode": 200,
                "responseHeaders": [{ "name": "content-type", "value": "text/html" }],
                "body": BASE64_STANDARD.encode(DOCUMENT),
            });
            root.call_and_ignore("Fetch.fulfillRequest", response).await;
        }
    }
}
