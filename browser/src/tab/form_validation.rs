//! Notices when Chromium refuses to submit a form. It says why in a bubble, which no snapshot shows.

use serde::Deserialize;
use serde_json::Value;

use super::{Page, action_error::ActionError, element::Element};

/// The first field that keeps the form of this submit button from being sent.
const FIND_INVALID_FIELD: &str = "function () {
    const button = this.closest('button, input');
    const form = /^(submit|image)$/.test(button?.type) && !button.formNoValidate && button.form;
    if (!form || form.noValidate) return null;
    const field = [...form.elements].find((field) => field.willValidate && !field.validity.valid);
    if (!field) return null;
    const name = field.labels?.[0]?.innerText || field.ariaLabel || field.placeholder || field.name;
    const [label, reason] = [name, field.validationMessage].map((text) => text.trim().slice(0, 200));
    return { label, reason, focused: field.matches(':focus') };
}";

#[derive(Deserialize)]
struct InvalidField {
    label: String,
    reason: String,
    focused: bool,
}

/// A submit button whose form was invalid before the click.
pub(super) struct InvalidForm(Element);

impl InvalidForm {
    pub async fn of(page: &Page, button: &Element) -> Option<Self> {
        invalid_field(page, button).await.map(|_| Self(button.clone()))
    }

    /// A script may have filled the field in, or sent the form itself. If Chromium refused, it has
    /// put the focus into the field.
    pub async fn require_not_refused(self, page: &Page) -> Result<(), ActionError> {
        match invalid_field(page, &self.0).await {
            Some(InvalidField { label, reason, focused: true }) => {
                Err(ActionError::FormRefused { label, reason })
            }
            _ => Ok(()),
        }
    }
}

async fn invalid_field(page: &Page, button: &Element) -> Option<InvalidField> {
    button.call(page, FIND_INVALID_FIELD, Value::Null).await.ok().flatten()
}
