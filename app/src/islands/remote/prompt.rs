//! Shows the remote page's dialogs, `<select>` lists and HTTP authentication as local controls.

use leptos::{ev::SubmitEvent, prelude::*};
use remote::{Choice, Command, Prompt, PromptKind};
use web_sys::FormData;

use super::{RemoteLabels, connection::Connection};

pub(super) fn prompt(connection: Connection) -> impl IntoView {
    // The memo avoids a new render for each view, which would wipe what is being typed.
    let prompt = Memo::new(move |_| connection.view.read().prompt.clone());
    move || prompt.get().map(|prompt| prompt_dialog(connection, prompt))
}

fn prompt_dialog(connection: Connection, Prompt { kind, message, choices }: Prompt) -> AnyView {
    let RemoteLabels {
        prompt_title,
        select_title,
        answer: answer_label,
        username,
        password,
        dismiss,
        accept,
        ..
    } = connection.labels.get_value();
    let answer = move |accept: bool, text: Option<String>, password: Option<String>| {
        connection.send(Command::Answer { accept, text, password });
    };
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        let form = FormData::new_with_form(&event_target(&event)).ok();
        let field = |name: &str| form.as_ref()?.get(name).as_string();
        answer(true, field("text"), field("password"));
    };
    let field = |label: String, name: &'static str| {
        view! {
            <label class="field">
                {label}<input name=name type=name autocapitalize="none" autocomplete="off" />
            </label>
        }
    };
    let fields = match kind {
        PromptKind::Text => vec![field(answer_label, "text")],
        PromptKind::Credentials => vec![field(username, "text"), field(password, "password")],
        PromptKind::Alert | PromptKind::Confirm | PromptKind::Select => Vec::new(),
    };
    let choice = |(index, Choice { label, selected, disabled }): (usize, Choice)| {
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
    };
    let choices = choices.into_iter().enumerate().map(choice);
    let title = if kind == PromptKind::Select { select_title } else { prompt_title };
    view! {
        <div class="sheet" role="dialog" aria-label=title.clone()>
            <form on:submit=submit>
                <h2>{title.clone()}</h2>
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
                        {dismiss}
                    </button>
                    <button type="submit" class="primary" hidden=kind == PromptKind::Select>
                        {accept}
                    </button>
                </div>
            </form>
        </div>
    }
    .into_any()
}
