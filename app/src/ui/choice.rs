//! Fields that offer a choice.

use i18n::t;
use identity::access::Role;
use leptos::prelude::*;
use strum::VariantArray;

use super::form::unique_id;

/// `options` are pairs of a value and its label.
#[component]
pub(crate) fn Select(
    #[prop(into)] label: String,
    name: &'static str,
    options: Vec<(String, String)>,
    #[prop(optional, into)] value: String,
) -> impl IntoView {
    let id = unique_id();
    let options = options.into_iter().map(|(option, label)| {
        view! {
            <option selected=option == value value=option.clone()>
                {label}
            </option>
        }
    });
    view! {
        <div class="field">
            <label for=id.clone()>{label}</label>
            <select id=id name=name>
                {options.collect_view()}
            </select>
        </div>
    }
    .into_any()
}

/// A line on what each role can do, for a form that offers `roles`.
#[component]
pub(crate) fn RoleGuide(
    #[prop(default = Role::VARIANTS.to_vec())] roles: Vec<Role>,
) -> impl IntoView {
    let lines = roles.into_iter().map(|role| {
        view! {
            <dt>{role.to_string()}</dt>
            <dd>{role.summary()}</dd>
        }
    });
    view! { <dl class="roles">{lines.collect_view()}</dl> }.into_any()
}

/// Options whose labels are their values.
pub(crate) fn options<T: ToString>(values: &[T]) -> Vec<(String, String)> {
    values.iter().map(|value| (value.to_string(), value.to_string())).collect()
}

/// Puts "Any" before the options of a filter.
pub(crate) fn with_any_option(options: Vec<(String, String)>) -> Vec<(String, String)> {
    [vec![(String::new(), t!("field-any"))], options].concat()
}

/// Checkboxes whose values are sent as the list `name`.
#[component]
pub(crate) fn CheckboxGroup(
    #[prop(into)] legend: String,
    name: &'static str,
    options: Vec<(String, String)>,
    #[prop(optional)] checked: &'static [&'static str],
) -> impl IntoView {
    let boxes = options.into_iter().enumerate().map(|(index, (value, label))| {
        let is_checked = checked.contains(&value.as_str());
        view! {
            <label>
                <input
                    type="checkbox"
                    name=format!("{name}[{index}]")
                    value=value
                    checked=is_checked
                />
                {label}
            </label>
        }
    });
    view! {
        <fieldset class="checks">
            <legend>{legend}</legend>
            {boxes.collect_view()}
        </fieldset>
    }
    .into_any()
}

/// Splits the text of a field that takes comma-separated names.
pub(crate) fn parse_comma_list(text: &str) -> Vec<String> {
    text.split(',').map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned).collect()
}

/// A checkbox that is sent as `true`, or not at all.
#[component]
pub(crate) fn Checkbox(
    name: &'static str,
    #[prop(into)] label: String,
    #[prop(optional)] checked: bool,
) -> impl IntoView {
    view! {
        <label class="check">
            <input type="checkbox" name=name value="true" checked=checked />
            {label}
        </label>
    }
    .into_any()
}
