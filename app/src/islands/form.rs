//! Progressive enhancement: with JavaScript, a plain form is sent without leaving the page.

use leptos::{ev::SubmitEvent, prelude::*};
use serde::{Deserialize, Serialize};
use web_sys::{FormData, HtmlFormElement, RequestInit, UrlSearchParams};

use super::{
    FormLabels, fetch::fetch, reauthentication::with_reauthentication, submission::Submission,
};
use crate::{Problem, Success};

/// What the browser does after the server has accepted a request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum OnSuccess {
    #[default]
    Navigate,
    /// Leaves the sign-in page, and keeps the URL's fragment.
    SignIn,
    /// Closes the "Confirm it's you" dialog, so that the waiting request is sent again.
    Reauthenticate,
}

#[island]
pub fn EnhancedForm(
    endpoint: String,
    on_success: OnSuccess,
    labels: FormLabels,
    children: Children,
) -> impl IntoView {
    let submission = Submission::new(labels);
    // Without JavaScript, a fragment survives only if the form posts to its own URL, which is
    // what a form with no `action` does.
    let fallback = (on_success != OnSuccess::SignIn).then(|| endpoint.clone());
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        let (form, endpoint): (HtmlFormElement, String) = (event_target(&event), endpoint.clone());
        submission.run(on_success, async move {
            let success = with_reauthentication(async || send(&endpoint, &form).await).await?;
            if on_success == OnSuccess::Reauthenticate {
                form.reset();
            }
            Ok(success)
        });
    };
    view! {
        <form method="post" action=fallback aria-busy=submission.busy() on:submit=submit>
            {children()}
            {submission.alert()}
        </form>
    }
}

async fn send(endpoint: &str, form: &HtmlFormElement) -> Result<Success, Problem> {
    let fields = FormData::new_with_form(form)
        .and_then(|fields| UrlSearchParams::new_with_str_sequence_sequence(&fields));
    let request = RequestInit::new();
    request.set_method("POST");
    request.set_body(&fields.map_err(|_| Problem::unreachable())?.into());
    fetch(endpoint, &request).await
}
