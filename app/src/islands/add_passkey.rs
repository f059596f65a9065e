//! The form that adds a passkey.

use leptos::{ev::SubmitEvent, prelude::*};
use web_sys::FormData;

use super::{
    OnSuccess, PasskeyLabels, reauthentication::with_reauthentication, submission::Submission,
    webauthn,
};
use crate::{
    Problem,
    passkey_ceremonies::{finish_passkey_enrolment, start_passkey_enrolment},
};

/// Runs the enrolment ceremony. Its children hold the field `name` and the button.
#[island]
pub fn AddPasskeyForm(
    next: Option<String>,
    labels: PasskeyLabels,
    children: Children,
) -> impl IntoView {
    let submission = Submission::new(labels.form.clone());
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        let fields = FormData::new_with_form(&event_target(&event));
        let name =
            fields.ok().and_then(|fields| fields.get("name").as_string()).unwrap_or_default();
        let (next, labels) = (next.clone(), labels.clone());
        submission.run(OnSuccess::Navigate, async move {
            if !webauthn::is_supported() {
                return Err(Problem::invalid(labels.unsupported));
            }
            let challenge =
                with_reauthentication(async || start_passkey_enrolment(name.clone()).await).await?;
            let credential = webauthn::create(&challenge.options, &labels).await?;
            let finish = async || {
                finish_passkey_enrolment(
                    challenge.ceremony.clone(),
                    credential.clone(),
                    next.clone(),
                )
                .await
            };
            with_reauthentication(finish).await
        });
    };
    view! {
        // With `method="dialog"`, the button does nothing until this island has hydrated.
        <form method="dialog" aria-busy=submission.busy() on:submit=submit>
            {children()}
            {submission.alert()}
        </form>
    }
}
