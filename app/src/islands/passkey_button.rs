//! Signing in with a passkey, by button and from the username field's autofill.

use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::AbortController;

use super::{
    After,
    action::{Action, pause},
    webauthn,
};
use crate::passkey_ceremonies::{finish_passkey_sign_in, start_passkey_sign_in};

/// An autofill offer is renewed before its challenge's five minutes are up.
const RENEW_AFTER_MILLIS: i32 = 4 * 60 * 1000;

/// Its children are the button's content.
#[island]
pub fn PasskeyButton(next: String, after: After, children: Children) -> impl IntoView {
    let action = Action::new();
    let autofill =
        Autofill { action, next: StoredValue::new(next), offer: StoredValue::new_local(None) };
    let (is_live, is_unsupported) = (RwSignal::new(false), RwSignal::new(false));
    Effect::new(move || {
        is_live.set(true);
        is_unsupported.set(webauthn::require_support().is_err());
        if after == After::SignIn {
            autofill.offer();
        }
    });

    let click = move |_| {
        action.run(after, async move {
            // A browser runs one request at a time.
            autofill.withdraw();
            let sign_in = async {
                let challenge = start_passkey_sign_in(after == After::Confirm).await?;
                let credential = webauthn::get(&challenge.options, None).await?;
                finish_passkey_sign_in(challenge.ceremony, credential, autofill.next.get_value())
                    .await
            };
            let result = sign_in.await;
            if result.is_err() && after == After::SignIn {
                autofill.offer();
            }
            result
        });
    };
    view! {
        <div class="passkey" hidden=move || is_unsupported.get() aria-busy=action.busy()>
            <button type="button" class="primary" disabled=move || !is_live.get() on:click=click>
                {children()}
            </button>
            {action.alert()}
        </div>
    }
}

#[derive(Clone, Copy)]
struct Autofill {
    action: Action,
    next: StoredValue<String>,
    offer: StoredValue<Option<AbortController>, LocalStorage>,
}

impl Autofill {
    fn withdraw(self) {
        if let Some(offer) = self.offer.write_value().take() {
            offer.abort();
        }
    }

    fn offer(self) {
        self.withdraw();
        let Ok(offer) = AbortController::new() else {
            return;
        };
        let (signal, renewal) = (offer.signal(), offer.signal());
        self.offer.set_value(Some(offer));
        spawn_local(async move {
            pause(RENEW_AFTER_MILLIS).await;
            if !renewal.aborted() {
                self.offer();
            }
        });
        spawn_local(async move {
            // Nobody asked for this, so nothing is reported until a passkey has been picked.
            if webauthn::has_autofill().await
                && let Ok(challenge) = start_passkey_sign_in(false).await
                && let Ok(credential) = webauthn::get(&challenge.options, Some(&signal)).await
            {
                let result =
                    finish_passkey_sign_in(challenge.ceremony, credential, self.next.get_value())
                        .await;
                self.action.finish(After::SignIn, result);
            }
        });
    }
}
