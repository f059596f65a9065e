//! What the server works out once for each request: its id, its client, its scheme and its host.

use std::{net::IpAddr, sync::Arc};

use app::web::{Site, cookie_values};
use gate::{Host, single_value};
use http::{
    HeaderMap, HeaderName, HeaderValue, Request,
    header::{HOST, USER_AGENT},
};
use identity::{
    Grant,
    caller::{Channel, Source},
    rate_limit::client_network,
};

use super::{
    client_address::{ForwardedScheme, client_address},
    connection_limit::{ConnectionSlot, Owner},
};
use crate::settings::ForwardingSettings;

pub const X_REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// The other end of a connection.
#[derive(Clone, Copy, Debug)]
pub struct Peer {
    pub address: IpAddr,
    pub is_tls: bool,
}

#[derive(Clone, Debug)]
pub struct RequestInfo {
    pub id: HeaderValue,
    pub peer: Peer,
    pub is_from_trusted_proxy: bool,
    pub client: IpAddr,
    /// Whether the client used HTTPS, where that is known.
    pub is_https: Option<bool>,
    /// The scheme that a trusted proxy reported.
    pub forwarded_scheme: Option<ForwardedScheme>,
    pub host: Option<Host>,
    /// The connection or HTTP/2 stream that the request came on.
    pub slot: Option<Arc<ConnectionSlot>>,
}

impl RequestInfo {
    pub fn new<B>(peer: Peer, request: &Request<B>, forwarding: &ForwardingSettings) -> Self {
        let headers = request.headers();
        let is_from_trusted_proxy = forwarding.trusts(peer.address);
        let forwarded_scheme =
            is_from_trusted_proxy.then(|| ForwardedScheme::of(headers)).flatten();
        Self {
            id: new_request_id(),
            peer,
            is_from_trusted_proxy,
            client: client_address(forwarding, peer.address, headers),
            is_https: forwarded_scheme
                .map(|scheme| scheme.is_https)
                .or(peer.is_tls.then_some(true)),
            forwarded_scheme,
            host: match request.uri().authority() {
                Some(authority) => Host::parse(authority.as_str()),
                None => single_value(headers, &HOST).and_then(Host::parse),
            },
            slot: None,
        }
    }

    /// Counts the connection against the caller's account, or else against the client's address.
    pub fn charge_to(&self, grant: Option<&Grant>) {
        let Some(slot) = &self.slot else {
            return;
        };
        // Only approved accounts count: with open registration, anyone can make many others.
        let account = grant.map(|grant| &grant.account).filter(|it| it.require_approved().is_ok());
        slot.charge_to(match account {
            Some(account) => Owner::Account(account.id),
            None if self.is_from_trusted_proxy && self.client == self.peer.address => {
                Owner::UnknownClient
            }
            None => Owner::Network(client_network(self.client)),
        });
    }

    /// Counts the connection against the proxy, which sends all its clients' auth requests on it.
    pub fn charge_to_proxy(&self) {
        if let Some(slot) = self.slot.as_ref().filter(|_| self.is_from_trusted_proxy) {
            slot.charge_to(Owner::Proxy);
        }
    }

    /// The client's scheme, as far as is known.
    pub fn scheme(&self) -> &'static str {
        if self.is_https == Some(true) { "https" } else { "http" }
    }

    pub fn request_id(&self) -> &str {
        self.id.to_str().unwrap_or_default()
    }

    /// Where the request came from, as the audit trail and the throttles record it.
    pub fn source(&self, channel: Channel, site: &Site, headers: &HeaderMap) -> Source {
        Source {
            channel,
            address: Some(self.client),
            request_id: Some(self.request_id().to_owned()),
            user_agent: headers
                .get(USER_AGENT)
                .map(|agent| String::from_utf8_lossy(agent.as_bytes()).into_owned()),
            device: cookie_values(headers, site.cookies.device()).next().map(Into::into),
        }
    }
}

fn new_request_id() -> HeaderValue {
    let random = fastrand::u64(..);
    let digits: [u8; 16] =
        std::array::from_fn(|place| b"0123456789abcdef"[(random >> (4 * place)) as usize & 15]);
    HeaderValue::from_bytes(&digits).unwrap_or(HeaderValue::from_static("-"))
}
