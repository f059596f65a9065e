//! What a save left out because the profile was over a limit.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Result, Timestamp, store::Change};

/// Of each list.
const MAX_NAMES: usize = 20;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct DroppedStorage {
    /// The origins whose localStorage or IndexedDB was left out.
    pub origins: Vec<String>,
    /// The domains whose cookies were left out.
    pub cookie_domains: Vec<String>,
    /// Whether more was left out than these lists name.
    pub has_other: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct LastDropped {
    pub at: Timestamp,
    #[serde(flatten)]
    pub storage: DroppedStorage,
}

impl DroppedStorage {
    pub fn add_origin(&mut self, origin: &str) {
        self.has_other |= !add(&mut self.origins, origin);
    }

    pub fn add_cookie_domain(&mut self, domain: &str) {
        self.has_other |= !add(&mut self.cookie_domains, domain);
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// Returns whether the list now has the name. An imported profile may hold any text as a name.
fn add(names: &mut Vec<String>, name: &str) -> bool {
    let is_plain = (1..=300).contains(&name.len()) && name.bytes().all(|c| c.is_ascii_graphic());
    let is_known = names.iter().any(|known| known == name);
    let is_added = is_plain && !is_known && names.len() < MAX_NAMES;
    if is_added {
        names.push(name.to_owned());
    }
    is_known || is_added
}

impl Change<'_> {
    /// A save that drops nothing leaves the record, since what was dropped earlier is still gone.
    pub(super) async fn record_dropped(
        &mut self,
        profile: &str,
        dropped: &DroppedStorage,
    ) -> Result<()> {
        if !dropped.is_empty() {
            let record = LastDropped { at: self.now, storage: dropped.clone() };
            sqlx::query("UPDATE profiles SET last_dropped = $2 WHERE id = $1")
                .bind(profile)
                .bind(serde_json::to_string(&record)?)
                .execute(self.db())
                .await?;
        }
        Ok(())
    }
}
