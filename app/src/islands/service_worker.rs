//! Registers the worker that shows push messages and the offline page.

use leptos::prelude::window;
use urls::Route;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::{RegistrationOptions, ServiceWorkerRegistration};

const SCRIPT: &str = urls::ServiceWorker::PATH;

pub(super) async fn register() {
    let workers = window().navigator().service_worker();
    if workers.is_undefined() {
        return;
    }
    // The longest scope wins, so no worker that the app registers at `/` gets Doorward's pages.
    let own = register_at(urls::Launcher::PATH);
    // A scope has one worker. If the app that shares this host has its own, that one stays.
    let at_root = JsFuture::from(workers.get_registration_with_document_url("/")).await.ok();
    let is_taken = at_root
        .and_then(|registration| registration.dyn_into::<ServiceWorkerRegistration>().ok())
        .and_then(|root| root.installing().or(root.waiting()).or(root.active()))
        .is_some_and(|worker| !worker.script_url().ends_with(SCRIPT));
    if !is_taken {
        let _ = register_at("/").await;
    }
    let _ = own.await;
}

/// The registration for Doorward's own pages, once its worker is active. A push subscription
/// belongs there, since an app's worker may replace the one at `/`.
#[cfg(feature = "remote-view")]
pub(super) async fn own_registration() -> Result<wasm_bindgen::JsValue, wasm_bindgen::JsValue> {
    register_at(urls::Launcher::PATH).await?;
    JsFuture::from(window().navigator().service_worker().ready()?).await
}

/// This fails behind a self-signed certificate.
fn register_at(scope: &str) -> JsFuture {
    let options = RegistrationOptions::new();
    options.set_scope(scope);
    JsFuture::from(window().navigator().service_worker().register_with_options(SCRIPT, &options))
}
