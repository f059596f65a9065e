//! One account's devices, passkeys and tokens, for the administrator who helps with a lost phone.

use identity::{
    Error, ErrorCode, Id, Timestamp,
    account::{Account, Credentials, Factors, Status},
    passkey::Passkey,
    session::Session,
    token::Token,
};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    pages::{passkeys, sessions, tokens},
    ui::{Check, Confirm, Hidden, Panel},
    web::{Notice, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "remove-device-of-person")]
pub async fn remove_device_of_person(
    id: String,
    session: String,
    passkey: Option<String>,
    #[server(default)] with_passkey: bool,
) -> Result<Done, Problem> {
    let (visit, id) = (Visit::current()?, id.parse()?);
    let (identity, caller) = (visit.identity(), &visit.caller);
    let passkey = passkey.filter(|_| with_passkey);
    if let Some(passkey) = &passkey {
        identity.accounts().remove_passkey(caller, id, passkey.parse()?).await?;
    }
    let ended = identity.sessions().end(caller, id, session.parse()?).await;
    // Most sessions have ended with the passkey.
    let is_gone = |error: &Error| matches!(error.code, ErrorCode::NotFound | ErrorCode::SignedOut);
    ended
        .or_else(|error| if passkey.is_some() && is_gone(&error) { Ok(()) } else { Err(error) })?;
    Ok(Notice::DeviceRemoved.on(&format!("/people/{id}")))
}

#[server(prefix = "/_door/fn", endpoint = "remove-passkey-of-person")]
pub async fn remove_passkey_of_person(id: String, passkey: String) -> Result<Done, Problem> {
    let (visit, id) = (Visit::current()?, id.parse()?);
    visit.identity().accounts().remove_passkey(&visit.caller, id, passkey.parse()?).await?;
    Ok(Notice::PasskeyRemoved.on(&format!("/people/{id}")))
}

#[server(prefix = "/_door/fn", endpoint = "revoke-token-of-person")]
pub async fn revoke_token_of_person(id: String, token: String) -> Result<Done, Problem> {
    let (visit, id): (_, Id) = (Visit::current()?, id.parse()?);
    visit.identity().tokens().revoke(&visit.caller, token.parse()?).await?;
    Ok(Notice::TokenRevoked.on(&format!("/people/{id}")))
}

#[server(prefix = "/_door/fn", endpoint = "remove-credentials-of-person")]
pub async fn remove_credentials_of_person(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let (identity, caller) = (visit.identity(), &visit.caller);
    let account = identity.accounts().find(caller, &id).await?;
    if takes_reset_link(&account) {
        let link =
            identity.password_resets().create_link(caller, account.id, Factors::Remove).await?;
        let advice = "Every way in has been revoked. Send them this link to set a new password. It \
                      works once, for a day, and is shown only this once.";
        let page = format!("/_door/people/{}", account.id);
        return Ok(Done::go_to(page).revealing("Reset link", advice, link.expose()));
    }
    identity.accounts().remove_credentials(caller, account.id).await?;
    Ok(Notice::CredentialsRemoved.on(&format!("/people/{}", account.id)))
}

fn takes_reset_link(account: &Account) -> bool {
    !account.managed && account.status != Status::Disabled
}

pub(super) fn revoke_all_button(account: &Account) -> AnyView {
    let consequence = if account.managed {
        "For a lost phone. Their devices, passkeys, tokens, authenticator app and providers are \
         removed at once. Only the password in the deployment's environment stays: change it there."
    } else if takes_reset_link(account) {
        "For a lost phone, which may hold any of them: their devices, passkeys, tokens, password, \
         authenticator app and providers are removed at once. You get a link that lets them back in."
    } else {
        "Their passkeys, password, authenticator app and providers are removed."
    };
    let question = format!("Revoke every way in for {}?", account.username);
    view! {
        <Confirm
            label="Revoke all"
            question
            consequence
            endpoint=RemoveCredentialsOfPerson::PATH
            id=account.id.to_string()
        />
    }
    .into_any()
}

pub(super) fn panels(account: &Account, held: Credentials, now: Timestamp) -> AnyView {
    let (Credentials { sessions, passkeys, tokens }, id) = (held, account.id);
    let devices = sessions.into_iter().map(|session| device(id, session, &passkeys)).collect();
    let passkeys = passkeys.into_iter().map(|held| passkey(id, held)).collect();
    let tokens = tokens.into_iter().map(|held| token(id, held, now)).collect();
    view! {
        {panel("Devices", "They are not signed in anywhere.", devices)}
        {panel("Passkeys", "They have no passkey.", passkeys)}
        {panel("Tokens", "They have no token.", tokens)}
    }
    .into_any()
}

fn panel(title: &'static str, if_empty: &'static str, rows: Vec<AnyView>) -> AnyView {
    let list = if rows.is_empty() {
        view! { <p class="muted">{if_empty}</p> }.into_any()
    } else {
        view! { <ul class="rows">{rows}</ul> }.into_any()
    };
    view! { <Panel title>{list}</Panel> }.into_any()
}

fn device(account: Id, session: Session, passkeys: &[Passkey]) -> AnyView {
    // A session does not always know its passkey, as after a sign-in by password.
    let held = match passkeys {
        [only] => Some(only.clone()),
        _ => passkeys.iter().find(|passkey| Some(passkey.id) == session.passkey).cloned(),
    };
    let consequence = if held.is_none() && !passkeys.is_empty() {
        "It is signed out at once, but may hold one of their passkeys: revoke that too. If you do \
         not know which, or it knows their password, use Revoke all."
    } else {
        "It is signed out at once. If it also knows their password, use Revoke all."
    };
    let (id, question) = (session.id, format!("Revoke {}?", sessions::device_name(&session)));
    let control = view! {
        <Confirm
            label="Revoke device"
            question
            consequence
            endpoint=RemoveDeviceOfPerson::PATH
            id=account.to_string()
        >
            <Hidden name="session" value=id />
            {held
                .map(|Passkey { id, name, .. }| {
                    view! {
                        <Hidden name="passkey" value=id />
                        <Check
                            name="with_passkey"
                            checked=true
                            label=format!(
                                "Also revoke the passkey {name}, or it may sign straight back in. Their other devices that used a passkey must then sign in again.",
                            )
                        />
                    }
                })}
        </Confirm>
    };
    sessions::row(session, false, control.into_any())
}

fn passkey(account: Id, passkey: Passkey) -> AnyView {
    let (id, question) = (passkey.id, format!("Revoke {}?", passkey.name));
    let control = view! {
        <Confirm
            label="Revoke passkey"
            question
            consequence="It will no longer sign them in, and the devices that may hold it are signed out."
            endpoint=RemovePasskeyOfPerson::PATH
            id=account.to_string()
        >
            <Hidden name="passkey" value=id />
        </Confirm>
    };
    passkeys::row(passkey, control.into_any())
}

fn token(account: Id, token: Token, now: Timestamp) -> AnyView {
    let (id, question) = (token.id, format!("Revoke {}?", token.name));
    let control = view! {
        <Confirm
            label="Revoke token"
            question
            consequence=tokens::REVOKING
            endpoint=RevokeTokenOfPerson::PATH
            id=account.to_string()
        >
            <Hidden name="token" value=id />
        </Confirm>
    };
    tokens::row(token, false, now, control.into_any())
}
