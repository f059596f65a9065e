//! The account page's panel for linked providers.

use i18n::t;
use identity::federation::{Link, Provider};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use crate::{
    Problem, Success,
    pages::federation::authorization_url,
    ui::{ConfirmButton, Date, Form, FormButtons, Hidden, Icon, Panel, Row, Tone, t_view},
    web::{Notice, PageContext, PostAuthAction},
};

#[server(prefix = "/_door/fn", endpoint = "link-provider")]
pub async fn link_provider(id: String) -> Result<Success, Problem> {
    Ok(Success::redirect(
        authorization_url(
            &PageContext::current()?,
            &id,
            &PostAuthAction::OwnPage(urls::Account.href()),
            true,
        )
        .await?,
    ))
}

#[server(prefix = "/_door/fn", endpoint = "unlink-provider")]
pub async fn unlink_provider(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context
        .set_session_cookies(context.identity().federation().unlink(&context.caller, &id).await?)
        .await?;
    Ok(Notice::ProviderUnlinked.on(urls::Account))
}

pub(super) fn panel(providers: &[Provider], links: &[Link]) -> Option<AnyView> {
    let row =
        |provider: &Provider| match links.iter().find(|link| link.provider.name == provider.name) {
            Some(link) => linked_row(provider.clone(), link.clone()),
            None => unlinked_row(provider.clone()),
        };
    let rows: Vec<AnyView> = providers.iter().map(row).collect();
    (!rows.is_empty()).then(|| {
        view! {
            <Panel title=t!("providers-title")>
                <ul class="rows">{rows}</ul>
            </Panel>
        }
        .into_any()
    })
}

fn linked_row(Provider { name, label, .. }: Provider, link: Link) -> AnyView {
    let Link { known_as, created_at, .. } = link;
    let question = t!("providers-unlink-question", provider = &label);
    let linked = t_view!("providers-linked", date = view! { <Date at=created_at /> });
    view! {
        <Row
            icon=Icon::Globe
            title=label
            details=move || {
                view! {
                    {known_as}
                    " · "
                    {linked}
                }
            }
        >
            <ConfirmButton
                label=t!("providers-unlink")
                question
                consequence=t!("providers-unlink-consequence")
                endpoint=UnlinkProvider::PATH
                id=name
            />
        </Row>
    }
    .into_any()
}

fn unlinked_row(Provider { name, label, .. }: Provider) -> AnyView {
    view! {
        <Row icon=Icon::Globe title=label details=|| t!("providers-not-linked")>
            <Form endpoint=LinkProvider::PATH>
                <Hidden name="id" value=name />
                <FormButtons submit=t!("providers-link") tone=Tone::Plain />
            </Form>
        </Row>
    }
    .into_any()
}
