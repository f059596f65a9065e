//! The home page: a tile for each app that the person may open.

use i18n::t;
use identity::Error;
use leptos::prelude::*;
use urls::Route;

use super::{account::notifications::Notifications, pending_logins};
use crate::{
    ui::{EmptyState, Heading, Icon, t_view},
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
    let pending = if context.may_take_over_logins() {
        Some(context.identity().hand_offs().list_pending(&context.caller).await?)
    } else {
        None
    };
    let is_unnotified = Notifications::load(&context).await?.is_some_and(|all| !all.are_on_here());
    let content = || {
        let apps = app_list(tiles);
        view! {
            <Heading title=t!("home-title") lead=t!("home-lead") />
            {pending.map(pending_logins::region)}
            {apps}
            <small class="needs-script">{t!("home-install")}</small>
            {is_unnotified.then(notifications_hint)}
        }
        .into_any()
    };
    context.page_with_hand_off_islands(&t!("home-title"), content).await
}

fn notifications_hint() -> AnyView {
    let link = view! { <a href=urls::Account.href()>{t!("home-notifications-link")}</a> };
    view! { <small class="needs-script">{t_view!("home-notifications-off", link = link)}</small> }
        .into_any()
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
