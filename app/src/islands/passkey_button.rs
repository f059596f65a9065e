//! Signing in with a passkey, by button and from the username field's autofill.

use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::AbortController;

use super::{OnSuccess, PasskeyLabels, submission::Submission, timer::sleep, webauthn};
use crate::passkey_ceremonies::{finish_passkey_sign_in, start_passkey_sign_in};

/// A challenge expires after five minutes, so the autofill request is restarted before that.
const AUTOFILL_RESTART_MILLIS: i32 = 4 * 60 * 1000;

/// Its children are the button's content.
#[island]
pub fn PasskeyButton(
    next: String,
    on_success: OnSuccess,
    labels: PasskeyLabels,
    children: Children,
) -> impl IntoView {
    let submission = Submission::new(labels.form.clone());
    let autofill = Autofill {
        submission,
        next: StoredValue::new(next),
        labels: StoredValue::new(labels),
        controller: StoredValue::new_local(None),
    };
    let (is_hydrated, is_unsupported) = (RwSignal::new(false), RwSignal::new(false));
    Effect::new(move || {
        is_hydrated.set(true);
        is_unsupported.set(!webauthn::is_supported());
        if on_success == OnSuccess::SignIn {
            autofill.start();
        }
    });

    let click = move |_| {
        submission.run(on_success, async move {
            // A browser allows only one WebAuthn request at a time.
            autofill.abort();
            let sign_in = async {
                let challenge =
                    start_passkey_sign_in(on_success == OnSuccess::Reauthenticate).await?;
                let labels = autofill.labels.get_value();
                let credential = webauthn::get(&challenge.options, None, &labels).await?;
                finish_passkey_sign_in(challenge.ceremony, credential, autofill.next.get_value())
                    .await
            };
            let result = sign_in.await;
            if result.is_err() && on_success == OnSuccess::SignIn {
                autofill.start();
            }
            result
        });
    };
    view! {
        <div class="passkey" hidden=move || is_unsupported.get() aria-busy=submission.busy()>
            <button
                type="button"
                class="primary"
                disabled=move || !is_hydrated.get()
                on:click=click
            >
                {children()}
            </button>
            {submission.alert()}
        </div>
    }
}

/// WebAuthn's conditional UI: the browser suggests passkeys in the username field.
#[derive(Clone, Copy)]
struct Autofill {
    submission: Submission,
    next: StoredValue<String>,
    labels: StoredValue<PasskeyLabels>,
    controller: StoredValue<Option<AbortController>, LocalStorage>,
}

impl Autofill {
    fn abort(self) {
        if let Some(controller) = self.controller.write_value().take() {
            controller.abort();
        }
    }

    fn start(self) {
        self.abort();
        let Ok(controller) = AbortController::new() else {
            return;
        };
        let (signal, restart_signal) = (controller.signal(), controller.signal());
        self.controller.set_value(Some(controller));
        spawn_local(async move {
            sleep(AUTOFILL_RESTART_MILLIS).await;
            if !restart_signal.aborted() {
                self.start();
            }
        });
        spawn_local(async move {
            let labels = self.labels.get_value();
            // The person did not start this request, so errors are shown only after they pick.
            if webauthn::has_autofill().await
                && let Ok(challenge) = start_passkey_sign_in(false).await
                && let Ok(credential) =
                    webauthn::get(&challenge.options, Some(&signal), &labels).await
            {
                let result =
                    finish_passkey_sign_in(challenge.ceremony, credential, self.next.get_value())
                        .await;
                self.submission.finish(OnSuccess::SignIn, result);
            }
        });
    }
}
