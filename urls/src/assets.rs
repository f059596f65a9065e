//! The files that are the same for every caller.

use crate::route::routes;

routes! {
    /// An embedded file, by its hashed name.
    Asset { name } = "/_door/assets/{name}";
    Manifest = "/_door/manifest.webmanifest";
    /// The page that the service worker shows when Doorward cannot be reached.
    Offline = "/_door/offline";
    ServiceWorker = "/_door/sw.js";
}
