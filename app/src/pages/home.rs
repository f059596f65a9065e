//! The home page: a tile for each app that the person may open.

use i18n::t;
use identity::{Error, access::Operation};
use leptos::prelude::*;

use crate::{
    ui::{EmptyState, Heading, Icon},
    web::{PageContext, PageResult, Tile},
};

pub(super) async fn page(context: PageContext) -> PageResult {
    if context.caller.person()?.0.require_approved().is_err() {
        return context
            .page(&t!("home-title"), || {
                view! { <Heading title=t!("home-title") lead=t!("home-lead-unapproved") /> }
                    .into_any()
            })
            .await;
    }
    let tiles = context.site.tiles(context.caller.grant().ok_or_else(Error::signed_out)?);
    let pending = match context.caller.may(Operation::DriveBrowser) {
        Ok(()) => context.identity().hand_offs().list_pending(&context.caller).await?,
        Err(_) => Vec::new(),
    };
    let content = || {
        let apps = app_list(tiles);
        view! {
            <Heading title=t!("home-title") lead=t!("home-lead") />
            {super::hand_off::pending_panel(pending)}
            {apps}
            <small class="needs-script">{t!("home-install")}</small>
        }
        .into_any()
    };
    context.page(&t!("home-title"), content).await
}

fn app_list(tiles: Vec<Tile>) -> AnyView {
    if tiles.is_empty() {
        return view! {
            <EmptyState icon=Icon::Grid title=t!("home-empty-title")>
                {t!("home-empty-text")}
            </EmptyState>
        }
        .into_any();
    }
    view! { <ul class="tiles">{tiles.into_iter().map(tile).collect_view()}</ul> }.into_any()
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
