//! The navigation bar of signed-in pages, with its account menu.

use i18n::t;
use identity::{access::Scope, account::Account};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use super::{Form, Icon};
use crate::pages::sign_out::SignOut;

/// `is_visible` tells whether to show a section that needs the given scope.
pub(super) fn navigation_bar(
    current_path: &str,
    account: &Account,
    is_visible: impl Fn(Scope) -> bool,
) -> AnyView {
    let sections = [
        (t!("nav-apps"), urls::Launcher::PATH, None),
        (t!("nav-tokens"), urls::Tokens::PATH, Some(Scope::Read)),
        (t!("nav-profiles"), urls::Profiles::PATH, Some(Scope::ProfileRead)),
        (t!("nav-people"), urls::People::PATH, Some(Scope::Admin)),
        (t!("nav-audit"), urls::Audit::PATH, Some(Scope::AuditRead)),
        (t!("nav-webhooks"), urls::Webhooks::PATH, Some(Scope::SettingsWrite)),
    ];
    let links = sections
        .into_iter()
        .filter(|(.., scope)| scope.is_none_or(&is_visible))
        .map(|(label, path, _)| link(label, path, current_path));
    view! {
        <header class="bar">
            <a class="brand" href=urls::Launcher.href()>
                <span class="mark">{Icon::Door.view()}</span>
                {t!("product-name")}
            </a>
            <nav aria-label=t!("nav-main")>{links.collect_view()}</nav>
            {account_menu(current_path, account)}
        </header>
    }
    .into_any()
}

fn account_menu(current_path: &str, account: &Account) -> AnyView {
    let name = account.display_name().to_owned();
    let initial: String = name.chars().take(1).flat_map(char::to_uppercase).collect();
    view! {
        <button
            type="button"
            class="account"
            popovertarget="account-menu"
            aria-label=t!("nav-account-menu")
        >
            <span class="avatar" data-initial=initial></span>
            {Icon::Chevron.view()}
        </button>
        <nav id="account-menu" class="menu" popover="auto" aria-label=t!("nav-account")>
            <p>
                <strong>{name}</strong>
                <small>{account.role.to_string()}</small>
            </p>
            {link(t!("nav-account"), urls::Account::PATH, current_path)}
            {link(t!("nav-passkeys"), urls::Passkeys::PATH, current_path)}
            {link(t!("nav-sessions"), urls::Sessions::PATH, current_path)}
            <Form endpoint=SignOut::PATH>
                <button type="submit">{t!("nav-sign-out")}</button>
            </Form>
        </nav>
    }
    .into_any()
}

/// A link is marked as current on its own page, and on the pages below it.
fn link(label: String, path: &'static str, current_path: &str) -> AnyView {
    let is_current = current_path
        .strip_prefix(path)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
    view! {
        <a href=path aria-current=is_current.then_some("page")>
            {label}
        </a>
    }
    .into_any()
}
