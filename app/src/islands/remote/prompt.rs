//! The page's dialogs, lists and HTTP authentication, in Doorward's own controls.

use leptos::{ev::SubmitEvent, prelude::*};
use remote::{Choice, Command, Prompt, PromptKind};
use web_sys::FormData;

use super::line::Line;

pub(super) fn prompt(line: Line) -> impl IntoView {
    // Not drawn anew for each view, which would wipe what is being typed.
    let prompt = Memo::new(move |_| line.view.read().prompt.clone());
    move || prompt.get().map(|prompt| sheet(line, prompt))
}

fn sheet(line: Line, Prompt { kind, message, choices }: Prompt) -> AnyView {
    let answer = move |accept: bool, text: Option<String>, password: Option<String>| {
        line.send(Command::Answer { accept, text, password });
    };
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        let form = FormData::new_with_form(&event_target(&event)).ok();
        let field = |name: &str| form.as_ref()?.get(name).as_string();
        answer(true, field("text"), field("password"));
    };
    let field = |label: &'static str, name: &'static str| {
        view! {
            <label class="field">
                {label}<input name=name type=name autocapitalize="none" autocomplete="off" />
            </label>
        }
    };
    let fields = match kind {
        PromptKind::Text => vec![field("Answer", "text")],
        PromptKind::Credentials => vec![field("Username", "text"), field("Password", "password")],
        PromptKind::Alert | PromptKind::Confirm | PromptKind::Select => Vec::new(),
    };
    let choices =
        choices.into_iter().enumerate().map(|(index, Choice { label, selected, disabled })| {
            view! {
                <button
                    type="button"
                    aria-pressed=selected.to_string()
                    disabled=disabled
                    on:click=move |_| answer(true, Some(index.to_string()), None)
                >
                    {label}
                </button>
            }
        });
    let title = if kind == PromptKind::Select { "Choose one" } else { "The page says" };
    view! {
        <div class="sheet" role="dialog" aria-label=title>
            <form on:submit=submit>
                <h2>{title}</h2>
                <p hidden=message.is_empty()>{message.clone()}</p>
                {fields}
                <div class="choices" hidden=kind != PromptKind::Select>
                    {choices.collect_view()}
                </div>
                <div class="buttons">
                    <button
                        type="button"
                        hidden=kind == PromptKind::Alert
                        on:click=move |_| answer(false, None, None)
                    >
                        "Dismiss"
                    </button>
                    <button type="submit" class="primary" hidden=kind == PromptKind::Select>
                        "OK"
                    </button>
                </div>
            </form>
        </div>
    }
    .into_any()
}
