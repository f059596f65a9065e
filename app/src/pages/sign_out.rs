//! Signing out. A link can only lead to this page: it takes the button to end the session.

use axum::response::{IntoResponse, Redirect};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    ui::{Buttons, Card, Form, Hidden},
    web::{Notice, Page, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "sign-out")]
pub async fn sign_out(next: Option<String>) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().sessions().sign_out(&visit.caller).await?;
    visit.clear_cookie(visit.site.cookies.session())?;
    Ok(match next {
        Some(next) => Done::go_to(format!(
            "{}&done={}",
            visit.site.sign_in_url(&visit.site.destination(&next)),
            Notice::SignedOut
        )),
        None => Notice::SignedOut.on("/sign-in"),
    })
}

pub(super) async fn page(visit: Visit) -> Page {
    let next = visit.next();
    let Ok((account, _)) = visit.caller.person() else {
        return Ok(visit.fetch_strict_cookie().unwrap_or_else(|| {
            Redirect::to(visit.site.sign_in_url(&next).as_str()).into_response()
        }));
    };
    let lead = format!(
        "You are signed in as {}. Signing out leaves every app on this device.",
        account.username
    );
    Ok(visit.document("Sign out", || {
        view! {
            <Card title="Sign out?">
                <p class="muted">{lead}</p>
                <Form endpoint=SignOut::PATH>
                    <Hidden name="next" value=next />
                    <Buttons submit="Sign out" />
                </Form>
                <a class="button" href="/_door/">
                    "Cancel"
                </a>
            </Card>
        }
        .into_any()
    }))
}
