//! The list of profiles, under the headings of their groups.

use i18n::t;
use identity::{
    access::{Scope, Scopes},
    profile::{BrowserProfile, LockStatus},
    text::fold,
};
use leptos::prelude::*;
use urls::Route;

use super::{audience, control, labels, selection};
use crate::{
    ui::{Badge, Icon, Row, Severity, TimeAgo, t_view},
    web::PageContext,
};

/// Those without a group come first.
pub(super) fn grouped(
    context: &PageContext,
    mut profiles: Vec<BrowserProfile>,
    scopes: Scopes,
) -> AnyView {
    let group_of = |profile: &BrowserProfile| profile.labels.group.as_deref().map(fold);
    profiles.sort_by_cached_key(group_of);
    let toolbar = selection::toolbar(context, scopes, profiles.len());
    let to_tick = context.query(selection::SELECT_ALL).map_or(0, |_| selection::MAX_SELECTED);
    let mut positions = 0..;
    let mut row_of = |profile: &BrowserProfile| {
        let is_ticked = positions.next().is_some_and(|position: usize| position < to_tick);
        let checkbox = toolbar.is_some().then(|| selection::checkbox(&profile.id, is_ticked));
        row(profile.clone(), checkbox, Some(buttons(profile, scopes)))
    };
    let groups: Vec<_> = profiles
        .chunk_by(|a, b| group_of(a) == group_of(b))
        .map(|members| {
            let name = members.first().and_then(|first| first.labels.group.clone());
            let rows: Vec<AnyView> = members.iter().map(&mut row_of).collect();
            view! {
                {name.map(|name| view! { <h2 class="group">{name}</h2> })}
                <ul class="rows">{rows}</ul>
            }
        })
        .collect();
    (groups, toolbar).into_any()
}

pub(super) fn row(
    profile: BrowserProfile,
    checkbox: Option<AnyView>,
    buttons: Option<AnyView>,
) -> AnyView {
    let is_locked = profile.lock_status == LockStatus::Locked;
    let states = [
        (is_locked, t!("profiles-locked"), Severity::Bad),
        (profile.instance.is_some(), t!("profiles-running"), Severity::Good),
        (profile.e2e_encryption_enabled, t!("profiles-end-to-end"), Severity::Neutral),
    ];
    let states: Vec<_> = states
        .into_iter()
        .filter(|(is_shown, ..)| *is_shown)
        .map(|(_, text, severity)| view! { <Badge text severity /> })
        .collect();
    let badges = (states, labels::badges(profile.labels.tags));
    let proxy = profile.proxy.map(|proxy| t!("profiles-proxy", proxy = proxy.server));
    let facts: String = [profile.name, audience::summary(&profile.audience), proxy]
        .into_iter()
        .flatten()
        .map(|fact| fact + " · ")
        .collect();
    let last_use = match (profile.saved_at, profile.instance.map(|run| run.started_at)) {
        (Some(at), _) => t_view!("profiles-saved", time = view! { <TimeAgo at /> }),
        (None, Some(at)) => t_view!("profiles-started", time = view! { <TimeAgo at /> }),
        (None, None) => t!("list-never-used").into_any(),
    };
    let why_no_launch = (is_locked && buttons.is_some())
        .then(|| view! { <span class="line">{t!("profiles-launch-locked")}</span> });
    view! {
        <Row
            icon=if is_locked { Icon::Padlock } else { Icon::Globe }
            checkbox
            title=profile.id
            badges=move || badges
            details=move || (facts, last_use, why_no_launch)
        >
            {buttons}
        </Row>
    }
    .into_any()
}

fn buttons(profile: &BrowserProfile, scopes: Scopes) -> AnyView {
    let manage = scopes.contains(Scope::BrowserControl).then(|| {
        view! {
            <a
                class="button"
                href=urls::Profile { id: &profile.id }.href()
                aria-label=t!("button-manage-named", name = &profile.id)
            >
                {t!("button-manage")}
            </a>
        }
    });
    (control::launch_or_stop_button(profile, scopes), manage).into_any()
}
