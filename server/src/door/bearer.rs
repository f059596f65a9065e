//! Tokens in requests. A value that does not start with `dw_` belongs to the app behind.

use std::sync::Arc;

use http::{HeaderMap, HeaderName, HeaderValue, header::AUTHORIZATION};
use identity::{Caller, Grant, Result, caller::Channel, token::PREFIX};

use super::Door;
use crate::edge::Arrival;

/// In the order in which they are looked at.
pub const TOKEN_HEADERS: [HeaderName; 2] = [AUTHORIZATION, HeaderName::from_static("x-api-key")];

pub fn token_in<'a>(name: &HeaderName, value: &'a HeaderValue) -> Option<&'a str> {
    let mut value = value.to_str().ok()?;
    if name == AUTHORIZATION {
        value =
            value.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))?.1;
    }
    Some(value.trim()).filter(|value| value.starts_with(PREFIX))
}

impl Door {
    /// What the request's token stands for. No token is nobody, but a wrong one is an error.
    pub async fn bearer(
        &self,
        arrival: &Arrival,
        headers: &HeaderMap,
    ) -> Result<Option<Arc<Grant>>> {
        let token = TOKEN_HEADERS.iter().find_map(|name| {
            headers.get_all(name).into_iter().find_map(|value| token_in(name, value))
        });
        let Some(token) = token else {
            return Ok(None);
        };
        let identity = &self.site.identity;
        if let Some(grant) = identity.tokens().resolve(token, arrival.client).await? {
            return Ok(Some(grant));
        }
        self.limits.wrong_tokens.take(arrival.client)?;
        let stranger = Caller::remote(arrival.source(Channel::Api, &self.site, headers), None);
        Err(Box::pin(identity.tokens().record_rejection(&stranger, token)).await)
    }
}
