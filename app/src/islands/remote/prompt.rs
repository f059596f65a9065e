//! Shows the remote page's dialogs, `<select>` lists, HTTP authentication and blocked jumps as
//! local controls.

use leptos::{ev::SubmitEvent, prelude::*};
use remote::{BlockedJump, Choice, Command, Prompt, PromptKind};
use wasm_bindgen_futures::spawn_local;

use super::{
    RemoteLabels,
    connection::Connection,
    keyboard::Keyboard,
    sheet::{Buttons, sheet, submitted},
};

pub(super) fn prompt(connection: Connection) -> impl IntoView {
    // The memo avoids a new render for each view, which would wipe what is being typed.
    let prompt = Memo::new(move |_| connection.view.read().prompt.clone());
    move || prompt.get().map(|prompt| prompt_dialog(connection, prompt))
}

/// The safe answer is the primary button.
pub(super) fn jump_question(connection: Connection, keyboard: Keyboard) -> impl IntoView {
    let jump = Memo::new(move |_| connection.view.read().blocked_jump.clone());
    move || {
        let BlockedJump { host, question, warning } = jump.get()?;
        let RemoteLabels { stay, allow, .. } = connection.labels.get_value();
        keyboard.close();
        let on_allow = move || {
            let host = host.clone();
            spawn_local(async move { connection.allow(&host).await });
        };
        Some(sheet(
            question,
            view! { <p>{warning}</p> }.into_any(),
            Buttons { other: Some(allow), primary: Some(stay) },
            on_allow,
            move |_| connection.send(Command::Stay),
        ))
    }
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
    let submit = move |event: &SubmitEvent| {
        answer(true, submitted(event, "text"), submitted(event, "password"));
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
    let body = view! {
        <p hidden=message.is_empty()>{message.clone()}</p>
        {fields}
        <div class="choices" hidden=kind != PromptKind::Select>
            {choices.collect_view()}
        </div>
    };
    let buttons = Buttons {
        other: (kind != PromptKind::Alert).then_some(dismiss),
        primary: (kind != PromptKind::Select).then_some(accept),
    };
    sheet(title, body.into_any(), buttons, move || answer(false, None, None), submit)
}
