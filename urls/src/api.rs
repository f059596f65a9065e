//! The API's endpoints that something links to.

use crate::{Query, Route, Segment, route::routes};

/// Nothing under this path is a page, whether or not an endpoint is there.
pub const API_PREFIX: &str = "/_door/api/";

routes! {
    /// The WebSocket to a running browser's DevTools protocol.
    BrowserCdp { id } = "/_door/api/sessions/{id}/cdp";
    /// The same for a profile, whose browser it starts.
    ProfileCdp { id } = "/_door/api/profiles/{id}/cdp";
    /// The readiness probe.
    Ready = "/_door/ready";
}

/// A file that a profile's browser has downloaded.
pub struct Download<'a> {
    pub profile: Segment<'a>,
    pub id: Segment<'a>,
}

impl Route for Download<'_> {
    const PATH: &'static str = "/_door/sessions/{userId}/downloads/{id}";

    fn path(&self) -> String {
        format!("/_door/sessions/{}/downloads/{}", self.profile, self.id)
    }
}

/// A download of the audit entries that match every filter given.
#[derive(Default)]
pub struct AuditExport {
    pub format: &'static str,
    pub action: Option<String>,
    pub actor: Option<String>,
    pub channel: Option<String>,
    pub result: Option<String>,
    pub since: Option<String>,
    pub until: Option<String>,
}

impl Route for AuditExport {
    const PATH: &'static str = "/_door/api/audit/export";

    fn query(&self) -> Query {
        Query::default()
            .pair("format", self.format)
            .pair("action", self.action.as_deref())
            .pair("actor", self.actor.as_deref())
            .pair("channel", self.channel.as_deref())
            .pair("result", self.result.as_deref())
            .pair("since", self.since.as_deref())
            .pair("until", self.until.as_deref())
    }
}
