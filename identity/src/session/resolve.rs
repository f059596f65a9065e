//! Turns a presented cookie, pass or token into its grant, and says when that expires.

use std::{net::IpAddr, sync::Arc};

use crate::{Digest, Grant, Result, Timestamp, caller::Credential, features::Grants};

impl Grants<'_> {
    pub(crate) async fn resolve<F>(
        self,
        key: Digest,
        address: IpAddr,
        load: impl FnOnce() -> F,
    ) -> Result<Option<Arc<Grant>>>
    where
        F: Future<Output = Result<Option<Grant>>>,
    {
        let now = self.identity.now();
        let grant = self.cached(key, now, load).await?;
        if let Some(grant) = &grant {
            self.record_use(grant, now, address);
        }
        Ok(grant)
    }

    /// When the grant ends if it is not used again.
    pub(crate) fn expiry(self, grant: &Grant) -> Timestamp {
        match &grant.credential {
            Credential::Session(session) => {
                self.identity.sessions().expiry(session, grant.last_seen()).min(grant.expires_at)
            }
            Credential::Token(_) => grant.expires_at,
        }
    }
}
