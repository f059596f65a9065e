//! The `limit` parameter of endpoints that return one page of a list.

use identity::Result;
use schemars::JsonSchema;
use serde::Deserialize;

use super::error::ApiError;

#[derive(Deserialize, JsonSchema)]
pub struct Paging {
    /// 100 by default.
    #[schemars(range(min = 1, max = 1000))]
    limit: Option<u16>,
}

impl Paging {
    pub fn limit(&self) -> Result<u16> {
        Some(self.limit.unwrap_or(100))
            .filter(|limit| (1..=1000).contains(limit))
            .ok_or_else(|| ApiError::LimitOutOfRange.into())
    }

    /// The last item of `page` if the page is full, which means that another may follow.
    pub fn last_if_full<'a, T>(&self, page: &'a [T]) -> Option<&'a T> {
        page.get(usize::from(self.limit().ok()?) - 1)
    }
}
