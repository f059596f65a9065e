//! The profile that a request means when it names none.

use identity::{Caller, Result, access::Operation};

use crate::{Browsers, error::BrowserError};

/// An error names no more profiles than this.
const MAX_NAMED: usize = 20;

impl Browsers {
    /// The id `given`, or else that of the only profile that the caller may drive.
    pub async fn profile_or_default(&self, caller: &Caller, given: Option<&str>) -> Result<String> {
        if let Some(id) = given {
            return Ok(id.to_owned());
        }
        let profiles = self.identity.profiles().list(caller, Operation::DriveBrowser).await?;
        let limit = caller.grant().and_then(|grant| grant.token()?.profiles.as_deref());
        match (limit, &profiles[..]) {
            // It need not exist yet, since its first use may create it.
            (Some([only]), _) => Ok(only.clone()),
            (_, [only]) => Ok(only.id.clone()),
            (_, []) => Err(BrowserError::NoDefaultProfile.into()),
            (_, several) => {
                let mut ids = Vec::from_iter(several.iter().map(|profile| profile.id.as_str()));
                if ids.len() > MAX_NAMED {
                    ids.splice(MAX_NAMED.., ["…"]);
                }
                Err(BrowserError::SeveralProfiles { ids: ids.join(", ") }.into())
            }
        }
    }
}
