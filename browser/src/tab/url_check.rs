//! Which URLs a page may be sent to: web URLs that the SSRF guard lets through.

use egress::Endpoint;
use identity::Result;
use url::Url;

use super::TabError;
use crate::Browsers;

const MAX_URL_LENGTH: usize = 8192;

/// Accepts only `http` and `https`.
pub fn parse_web_url(text: &str) -> Result<Url> {
    let url = Url::parse(text)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https") && text.len() <= MAX_URL_LENGTH);
    Ok(url.ok_or(TabError::UrlNotNavigable { max_length: MAX_URL_LENGTH })?)
}

impl Browsers {
    /// Asks the SSRF guard in advance, only to give a clear error. The SOCKS proxy enforces the
    /// rule, but Chromium does not say why a connection was refused.
    pub(crate) async fn check_destination(&self, url: &Url) -> Result<()> {
        let endpoint = Endpoint::from_url(url).ok_or(TabError::UrlWithoutHost)?;
        match self.identity.policy().egress.resolve(&endpoint).await {
            Err(egress::Error::Private(_)) => Err(TabError::PrivateAddress { endpoint }.into()),
            Err(egress::Error::NotAllowlisted(_)) => {
                Err(TabError::NotAllowlisted { endpoint }.into())
            }
            Ok(_) | Err(egress::Error::Unreachable(..)) => Ok(()),
        }
    }
}
