//! One module for each page: its handler, its view, and the server functions of its forms.

mod account;
mod audit;
pub mod demo;
mod error;
mod federation;
mod hand_off;
mod hand_off_ending;
mod home;
mod message;
mod passkey_offer;
mod passkeys;
pub(crate) mod password_reset;
mod pending_logins;
mod people;
mod profiles;
pub(crate) mod reauthentication;
pub(crate) mod register;
pub(crate) mod second_factor;
mod sessions;
pub(crate) mod setup;
pub(crate) mod sign_in;
pub(crate) mod sign_out;
mod step_up;
mod tokens;
mod webhooks;

use std::sync::Arc;

use axum::{
    Router,
    routing::{MethodRouter, get, post},
};

use identity::{Caller, access::Operation, profile::MAX_EXPORT_BYTES};
use leptos::server_fn::ServerFn;
use urls::Route;

use crate::web::{Site, call_function, call_sign_in};
pub use hand_off::HAND_OFF_COOKIE;
pub use message::Message;

type Routes = Vec<(&'static str, MethodRouter<Arc<Site>>)>;

/// Every page by its path.
pub fn routes() -> Routes {
    let others: Routes = vec![
        (urls::PendingLogins::PATH, get(pending_logins::fragment)),
        (urls::ProviderCallback::PATH, get(federation::callback)),
        (urls::ProviderStart::PATH, get(federation::start)),
    ];
    form_pages().into_iter().chain(others).collect()
}

/// The pages that can show a refused form again. Rendering one writes nothing and contacts nobody.
fn form_pages() -> Routes {
    vec![
        (urls::Launcher::PATH, get(home::page)),
        (urls::Account::PATH, get(account::page)),
        (urls::Audit::PATH, get(audit::page)),
        (urls::Authenticator::PATH, get(account::authenticator::page)),
        (urls::ServerFunction::PATH, post(call_function)),
        (urls::Invite::PATH, get(register::invited)),
        (urls::HandOff::PATH, get(hand_off::page)),
        (urls::Passkeys::PATH, get(passkeys::page)),
        (urls::People::PATH, get(people::page)),
        (urls::Person::PATH, get(people::person::page)),
        (urls::Profiles::PATH, get(profiles::page)),
        (urls::Profile::PATH, get(profiles::profile::page)),
        (urls::ProfileBin::PATH, get(profiles::bin::page)),
        (urls::ProfileSelection::PATH, get(profiles::selection::page)),
        (urls::Register::PATH, get(register::open)),
        (urls::Reset::PATH, get(password_reset::page)),
        (urls::Sessions::PATH, get(sessions::page)),
        (urls::Setup::PATH, get(setup::page)),
        (urls::SignIn::PATH, get(sign_in::page).post(call_sign_in)),
        (urls::SignOut::PATH, get(sign_out::page)),
        (urls::Tokens::PATH, get(tokens::page)),
        (urls::SecondFactor::PATH, get(second_factor::page).post(call_sign_in)),
        (urls::Webhooks::PATH, get(webhooks::page)),
        (urls::Welcome::PATH, get(passkey_offer::page)),
    ]
}

pub fn router() -> Router<Arc<Site>> {
    router_of(routes())
}

pub(crate) fn form_page_router() -> Router<Arc<Site>> {
    router_of(form_pages())
}

fn router_of(routes: Routes) -> Router<Arc<Site>> {
    routes.into_iter().fold(Router::new(), |router, (path, handler)| router.route(path, handler))
}

/// How large the form for the function at `path` may be, if that takes a file from this caller.
pub fn upload_bytes(path: &str, caller: &Caller) -> Option<usize> {
    // Percent-encoding can triple a file, but hardly grows an export's base64.
    let (operation, bytes) = match path {
        profiles::cookies::ImportCookies::PATH => {
            (Operation::DriveBrowser, 3 * browser::cookies::MAX_BYTES)
        }
        profiles::transfer::ImportProfile::PATH => {
            (Operation::ChangeProfile, MAX_EXPORT_BYTES / 8 * 9)
        }
        _ => return None,
    };
    caller.may(operation).ok().map(|()| bytes)
}
