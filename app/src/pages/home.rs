//! The launcher.

use identity::{Error, access::Operation};
use leptos::prelude::*;

use crate::{
    ui::{Empty, Heading, Icon},
    web::{Page, Tile, Visit},
};

pub(super) async fn page(visit: Visit) -> Page {
    if visit.caller.person()?.0.require_approved().is_err() {
        return visit
            .page("Apps", || {
                view! { <Heading title="Apps" lead="They appear here once you are approved." /> }
                    .into_any()
            })
            .await;
    }
    let tiles = visit.site.tiles(visit.caller.grant().ok_or_else(Error::signed_out)?);
    let pending = match visit.caller.may(Operation::DriveBrowser) {
        Ok(()) => visit.identity().hand_offs().list_pending(&visit.caller).await?,
        Err(_) => Vec::new(),
    };
    let content = || {
        let apps = if tiles.is_empty() {
            view! {
                <Empty icon=Icon::Grid title="No apps to open">
                    "Apps are listed in doorward.toml, or given with --upstream. None of them is open to you."
                </Empty>
            }
            .into_any()
        } else {
            view! { <ul class="tiles">{tiles.into_iter().map(tile).collect_view()}</ul> }.into_any()
        };
        view! {
            <Heading title="Apps" lead="Everything that your sign-in opens." />
            {super::hand_off::waiting(pending)}
            {apps}
            <small class="needs-script">
                "To install Doorward as an app, choose Install or Add to Home Screen in your browser's menu."
            </small>
        }
            .into_any()
    };
    visit.page("Apps", content).await
}

fn tile(Tile { name, url }: Tile) -> AnyView {
    let initial: String = name.chars().take(1).flat_map(char::to_uppercase).collect();
    let host = url.authority().to_owned();
    view! {
        <li>
            <a href=url.to_string()>
                <span class="avatar" data-initial=initial></span>
                <span>
                    <strong>{name}</strong>
                    <small>{host}</small>
                </span>
            </a>
        </li>
    }
    .into_any()
}
