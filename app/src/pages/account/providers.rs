//! The account page's panel for linked providers.

use identity::federation::{Link, Provider};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    pages::provider::leave,
    ui::{Buttons, Confirm, Date, Form, Hidden, Icon, Panel, Row, Tone},
    web::{Notice, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "link-provider")]
pub async fn link_provider(id: String) -> Result<Done, Problem> {
    Ok(Done::go_to(leave(&Visit::current()?, &id, "/_door/account".to_owned(), true).await?))
}

#[server(prefix = "/_door/fn", endpoint = "unlink-provider")]
pub async fn unlink_provider(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.keep(visit.identity().federation().unlink(&visit.caller, &id).await?).await?;
    Ok(Notice::ProviderUnlinked.on("/account"))
}

pub(super) fn panel(providers: &[Provider], links: &[Link]) -> Option<AnyView> {
    let rows: Vec<AnyView> = providers
        .iter()
        .map(|provider| {
            row(
                provider.clone(),
                links.iter().find(|link| link.provider.name == provider.name).cloned(),
            )
        })
        .collect();
    (!rows.is_empty()).then(|| {
        view! {
            <Panel title="Providers">
                <ul class="rows">{rows}</ul>
            </Panel>
        }
        .into_any()
    })
}

fn row(Provider { name, label, .. }: Provider, link: Option<Link>) -> AnyView {
    let question = format!("Unlink {label}?");
    match link {
        Some(Link { known_as, created_at, .. }) => view! {
            <Row
                icon=Icon::Globe
                title=label
                details=move || {
                    view! {
                        {known_as}
                        " · Linked "
                        <Date at=created_at />
                    }
                }
            >
                <Confirm
                    label="Unlink"
                    question
                    consequence="It will no longer sign you in, and other devices that may have used it are signed out."
                    endpoint=UnlinkProvider::PATH
                    id=name
                />
            </Row>
        }
        .into_any(),
        None => view! {
            <Row icon=Icon::Globe title=label details=|| "Not linked">
                <Form endpoint=LinkProvider::PATH>
                    <Hidden name="id" value=name />
                    <Buttons submit="Link" tone=Tone::Plain />
                </Form>
            </Row>
        }
        .into_any(),
    }
}
