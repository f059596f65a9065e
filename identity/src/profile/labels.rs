//! A profile's tags and its group, and finding profiles by them. They give nobody access.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{BrowserProfile, ProfileError};
use crate::{
    Result,
    account::details::optional,
    text::{self, Field, Quoted, fold},
};

const MAX_TAGS: usize = 20;
const MAX_CHARS: usize = 64;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Labels {
    pub tags: Vec<String>,
    /// The heading that it is listed under. Unlike `groups`, it gives nobody access.
    pub group: Option<String>,
}

impl Labels {
    /// Trims them, and drops a blank group and tags that repeat in any letter case.
    pub(super) fn validated(&self) -> Result<Self> {
        if self.tags.len() > MAX_TAGS {
            return Err(ProfileError::TooManyTags { max: MAX_TAGS }.into());
        }
        let mut tags: Vec<String> = Vec::new();
        for tag in &self.tags {
            let tag = text::line(Field::Tag, tag, MAX_CHARS)?;
            // The form lists tags with commas between them.
            if tag.contains(',') {
                return Err(ProfileError::CommaInTag { tag: Quoted(tag) }.into());
            }
            if !tags.iter().any(|earlier| fold(earlier) == fold(&tag)) {
                tags.push(tag);
            }
        }
        let group = optional(self.group.as_deref(), |group| {
            text::line(Field::GroupName, group, MAX_CHARS)
        })?;
        Ok(Self { tags, group })
    }
}

/// A profile must match all that is given. Letter case is ignored.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct ProfileSearch {
    /// Words, each of which is part of its id, its name, its group or a tag.
    #[serde(alias = "search")]
    pub q: Option<String>,
    pub tag: Option<String>,
    pub group: Option<String>,
}

impl ProfileSearch {
    pub fn matches(&self, profile: &BrowserProfile) -> bool {
        let BrowserProfile { id, name, labels: Labels { tags, group }, .. } = profile;
        let texts: Vec<String> =
            [id].into_iter().chain(name).chain(group).chain(tags).map(|text| fold(text)).collect();
        let words = fold(self.q.as_deref().unwrap_or_default());
        // The list shows a tag with a `#` before it.
        let mut words = words.split_whitespace().map(|word| word.trim_start_matches('#'));
        words.all(|word| texts.iter().any(|text| text.contains(word)))
            && is_among(self.tag.as_deref(), tags)
            && is_among(self.group.as_deref(), group.as_slice())
    }
}

/// A form sends a filter that is not in use as empty text.
fn is_among(wanted: Option<&str>, labels: &[String]) -> bool {
    let wanted = fold(wanted.unwrap_or_default());
    wanted.is_empty() || labels.iter().any(|label| fold(label) == wanted)
}
