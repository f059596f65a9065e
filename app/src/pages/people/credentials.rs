//! One account's devices, passkeys and tokens, for the administrator who helps with a lost phone.

use i18n::t;
use identity::{
    Error, ErrorCode, Id, Timestamp,
    account::{Account, Credentials, FactorsOnReset, Status},
    passkey::Passkey,
    session::Session,
    token::Token,
};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use crate::{
    Problem, Success,
    pages::{passkeys, sessions, tokens},
    ui::{Checkbox, ConfirmButton, Hidden, Panel},
    web::{Notice, PageContext},
};

#[server(prefix = "/_door/fn", endpoint = "remove-device-of-person")]
pub async fn remove_device_of_person(
    id: String,
    session: String,
    passkey: Option<String>,
    #[server(default)] with_passkey: bool,
) -> Result<Success, Problem> {
    let (context, id) = (PageContext::current()?, id.parse()?);
    let (identity, caller) = (context.identity(), &context.caller);
    let passkey = passkey.filter(|_| with_passkey);
    if let Some(passkey) = &passkey {
        identity.accounts().remove_passkey(caller, id, passkey.parse()?).await?;
    }
    let ended = identity.sessions().end(caller, id, session.parse()?).await;
    // Removing the passkey has usually ended the session already.
    let is_gone = |error: &Error| matches!(error.code, ErrorCode::NotFound | ErrorCode::SignedOut);
    ended
        .or_else(|error| if passkey.is_some() && is_gone(&error) { Ok(()) } else { Err(error) })?;
    Ok(Notice::DeviceRemoved.on(urls::Person { id: &id }))
}

#[server(prefix = "/_door/fn", endpoint = "remove-passkey-of-person")]
pub async fn remove_passkey_of_person(id: String, passkey: String) -> Result<Success, Problem> {
    let (context, id) = (PageContext::current()?, id.parse()?);
    context.identity().accounts().remove_passkey(&context.caller, id, passkey.parse()?).await?;
    Ok(Notice::PasskeyRemoved.on(urls::Person { id: &id }))
}

#[server(prefix = "/_door/fn", endpoint = "revoke-token-of-person")]
pub async fn revoke_token_of_person(id: String, token: String) -> Result<Success, Problem> {
    let (context, id): (_, Id) = (PageContext::current()?, id.parse()?);
    context.identity().tokens().revoke(&context.caller, token.parse()?).await?;
    Ok(Notice::TokenRevoked.on(urls::Person { id: &id }))
}

#[server(prefix = "/_door/fn", endpoint = "remove-credentials-of-person")]
pub async fn remove_credentials_of_person(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let (identity, caller) = (context.identity(), &context.caller);
    let account = identity.accounts().find(caller, &id).await?;
    if can_use_reset_link(&account) {
        let link = identity
            .password_resets()
            .create_link(caller, account.id, FactorsOnReset::Remove)
            .await?;
        let advice = t!("person-revoke-all-advice");
        let page = urls::Person { id: &account.id }.href();
        return Ok(Success::redirect(page).with_secret(
            &t!("person-reset-link"),
            &advice,
            link.expose(),
        ));
    }
    identity.accounts().remove_credentials(caller, account.id).await?;
    Ok(Notice::CredentialsRemoved.on(urls::Person { id: &account.id }))
}

fn can_use_reset_link(account: &Account) -> bool {
    !account.managed && account.status != Status::Disabled
}

pub(super) fn revoke_all_button(account: &Account) -> AnyView {
    let consequence = if account.managed {
        t!("person-revoke-all-consequence-managed")
    } else if can_use_reset_link(account) {
        t!("person-revoke-all-consequence")
    } else {
        t!("person-revoke-all-consequence-disabled")
    };
    let question = t!("person-revoke-all-question", username = &account.username);
    view! {
        <ConfirmButton
            label=t!("person-revoke-all")
            question
            consequence
            endpoint=RemoveCredentialsOfPerson::PATH
            id=account.id.to_string()
        />
    }
    .into_any()
}

pub(super) fn panels(account: &Account, credentials: Credentials, now: Timestamp) -> AnyView {
    let (Credentials { sessions, passkeys, tokens }, id) = (credentials, account.id);
    let devices = sessions.into_iter().map(|session| device(id, session, &passkeys)).collect();
    let passkeys = passkeys.into_iter().map(|item| passkey(id, item)).collect();
    let tokens = tokens.into_iter().map(|item| token(id, item, now)).collect();
    view! {
        {panel(t!("person-devices"), t!("person-no-devices"), devices)}
        {panel(t!("person-passkeys"), t!("person-no-passkeys"), passkeys)}
        {panel(t!("person-tokens"), t!("person-no-tokens"), tokens)}
    }
    .into_any()
}

fn panel(title: String, if_empty: String, rows: Vec<AnyView>) -> AnyView {
    let list = if rows.is_empty() {
        view! { <p class="muted">{if_empty}</p> }.into_any()
    } else {
        view! { <ul class="rows">{rows}</ul> }.into_any()
    };
    view! { <Panel title>{list}</Panel> }.into_any()
}

fn device(account: Id, session: Session, passkeys: &[Passkey]) -> AnyView {
    // A session does not always know its passkey, as after a sign-in by password.
    let likely_passkey = match passkeys {
        [only] => Some(only.clone()),
        _ => passkeys.iter().find(|passkey| Some(passkey.id) == session.passkey).cloned(),
    };
    let consequence = if likely_passkey.is_none() && !passkeys.is_empty() {
        t!("person-revoke-device-consequence-unknown-passkey")
    } else {
        t!("person-revoke-device-consequence")
    };
    let (id, question) =
        (session.id, t!("person-revoke-question", name = sessions::device_name(&session)));
    let control = view! {
        <ConfirmButton
            label=t!("person-revoke-device")
            question
            consequence
            endpoint=RemoveDeviceOfPerson::PATH
            id=account.to_string()
        >
            <Hidden name="session" value=id />
            {likely_passkey.map(also_revoke_passkey)}
        </ConfirmButton>
    };
    sessions::row(session, false, control.into_any())
}

fn also_revoke_passkey(Passkey { id, name, .. }: Passkey) -> AnyView {
    view! {
        <Hidden name="passkey" value=id />
        <Checkbox
            name="with_passkey"
            checked=true
            label=t!("person-revoke-device-with-passkey", name)
        />
    }
    .into_any()
}

fn passkey(account: Id, passkey: Passkey) -> AnyView {
    let (id, question) = (passkey.id, t!("person-revoke-question", name = &passkey.name));
    let control = view! {
        <ConfirmButton
            label=t!("person-revoke-passkey")
            question
            consequence=t!("person-revoke-passkey-consequence")
            endpoint=RemovePasskeyOfPerson::PATH
            id=account.to_string()
        >
            <Hidden name="passkey" value=id />
        </ConfirmButton>
    };
    passkeys::row(passkey, control.into_any())
}

fn token(account: Id, token: Token, now: Timestamp) -> AnyView {
    let (id, question) = (token.id, t!("person-revoke-question", name = &token.name));
    let control = view! {
        <ConfirmButton
            label=t!("person-revoke-token")
            question
            consequence=t!("tokens-revoke-consequence")
            endpoint=RevokeTokenOfPerson::PATH
            id=account.to_string()
        >
            <Hidden name="token" value=id />
        </ConfirmButton>
    };
    tokens::row(token, false, now, control.into_any())
}
