//! The parts of a page that need a browser API. Only these are compiled to WASM.

mod add_passkey;
mod deep_link;
mod dialog;
mod fetch;
mod file_picker;
mod form;
mod js;
mod labels;
#[cfg(feature = "remote-view")]
mod live_region;
mod passkey_button;
#[cfg(feature = "remote-view")]
mod push_opt_in;
mod reauthentication;
#[cfg(feature = "remote-view")]
mod remote;
mod reveal;
mod service_worker;
mod submission;
mod timer;
mod toast;
mod webauthn;

#[cfg(feature = "remote-view")]
pub use self::remote::{RemoteLabels, RemoteUrls, RemoteView};
pub use add_passkey::AddPasskeyForm;
pub use deep_link::DeepLink;
pub use file_picker::FilePicker;
pub use form::{EnhancedForm, OnSuccess};
pub use labels::{FormLabels, PasskeyLabels, RevealLabels};
#[cfg(feature = "remote-view")]
pub use live_region::{Fragment, LiveRegion};
pub use passkey_button::PasskeyButton;
#[cfg(feature = "remote-view")]
pub use push_opt_in::{PushLabels, PushOptIn};
pub use reveal::RevealedSecret;
pub use toast::Toast;

use leptos::prelude::document;

/// The id of the "Confirm it's you" dialog.
pub(crate) const REAUTHENTICATION_DIALOG_ID: &str = "confirm-identity";
/// The id of the error that the server rendered for a form sent without JavaScript.
pub(crate) const FORM_ERROR_ID: &str = "rejection";

/// Runs once in the browser, before the islands hydrate.
pub fn start() {
    wasm_bindgen_futures::spawn_local(async {
        // A timer fires only after the loader has gone through every island.
        timer::sleep(0).await;
        if let Some(page) = document().document_element() {
            let _ = page.set_attribute("data-hydrated", "");
        }
        service_worker::register().await;
    });
}
