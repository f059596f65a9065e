//! A profile's tags and its group, and the form that finds profiles by them.

use std::collections::BTreeMap;

use i18n::t;
use identity::{
    profile::{BrowserProfile, Labels, ProfileSearch, ProfileUpdate},
    text::fold,
};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use crate::{
    Problem, Success,
    ui::{
        Badge, Field, Form, FormButtons, Hidden, Panel, Select, options, parse_comma_list,
        with_any_option,
    },
    web::Notice,
};

#[server(prefix = "/_door/fn", endpoint = "label-profile")]
pub async fn label_profile(
    id: String,
    group: Option<String>,
    #[server(default)] tags: String,
) -> Result<Success, Problem> {
    let (group, tags) = (Some(group), Some(parse_comma_list(&tags)));
    let update = ProfileUpdate { group, tags, ..ProfileUpdate::default() };
    super::profile::update(&id, update, Notice::Saved).await
}

pub(super) fn panel(id: String, labels: &Labels) -> AnyView {
    let fields = fields(Some(labels));
    view! {
        <Panel title=t!("profile-labels-title")>
            <Form endpoint=LabelProfile::PATH>
                <Hidden name="id" value=id />
                {fields}
                <FormButtons submit=t!("profile-labels-submit") />
            </Form>
        </Panel>
    }
    .into_any()
}

pub(super) fn fields(labels: Option<&Labels>) -> AnyView {
    let Labels { tags, group } = labels.cloned().unwrap_or_default();
    view! {
        <div class="fields">
            <Field
                label=t!("profile-labels-group")
                name="group"
                value=group.unwrap_or_default()
                optional=true
                hint=t!("profile-labels-group-hint")
            />
            <Field
                label=t!("profile-labels-tags")
                name="tags"
                value=tags.join(", ")
                optional=true
                hint=t!("profile-labels-tags-hint")
            />
        </div>
    }
    .into_any()
}

pub(super) fn badges(tags: Vec<String>) -> AnyView {
    let badges = tags.into_iter().map(|tag| view! { <Badge text=t!("profile-labels-tag", tag) /> });
    badges.collect_view().into_any()
}

/// Offers the groups and tags that `all` have.
pub(super) fn search_form(search: ProfileSearch, all: &[BrowserProfile]) -> AnyView {
    let labels = || all.iter().map(|profile| &profile.labels);
    let groups = labels().filter_map(|labels| labels.group.as_ref());
    let group = filter(t!("profile-labels-group"), "group", groups, search.group);
    let tags = labels().flat_map(|labels| &labels.tags);
    let tag = filter(t!("profile-search-tag"), "tag", tags, search.tag);
    view! {
        <form class="filters" method="get" action=urls::Profiles.href() role="search">
            <Field
                label=t!("profile-search")
                name="q"
                kind="search"
                value=search.q.unwrap_or_default()
                optional=true
            />
            {group}
            {tag}
            <button type="submit">{t!("profile-search-submit")}</button>
        </form>
    }
    .into_any()
}

/// A list of the distinct `labels`, if there are any.
fn filter<'a>(
    label: String,
    name: &'static str,
    labels: impl Iterator<Item = &'a String>,
    chosen: Option<String>,
) -> Option<AnyView> {
    let distinct: BTreeMap<String, &String> = labels.map(|label| (fold(label), label)).collect();
    let chosen = chosen.and_then(|chosen| distinct.get(&fold(&chosen)).copied().cloned());
    let choices = options(&distinct.into_values().collect::<Vec<_>>());
    (!choices.is_empty()).then(|| {
        let (options, value) = (with_any_option(choices), chosen.unwrap_or_default());
        view! { <Select label name options value /> }.into_any()
    })
}
