//! Changes the cookies of a saved profile, which needs no Chromium.

use identity::{Error, Result};
use secrecy::zeroize::Zeroizing;
use tokio::task::spawn_blocking;

use super::{Chromium, workspace::Workspace};
use crate::archive::{self, Archive, SavedCookie};

impl Chromium {
    /// The archive `saved`, with the cookies that `edit` returns.
    pub(crate) async fn edit_cookies(
        &self,
        saved: Zeroizing<Vec<u8>>,
        edit: impl FnOnce(Vec<SavedCookie>) -> Vec<SavedCookie> + Send + 'static,
    ) -> Result<Archive> {
        let data_dir = self.data_dir.clone();
        let repack = move || {
            let workspace = Workspace::create(&data_dir).map_err(Error::internal)?;
            let cookies = archive::unpack(&saved, &workspace.profile())?;
            drop(saved);
            archive::pack(&edit(cookies), &workspace.profile()).map_err(Error::internal)
        };
        spawn_blocking(repack).await.map_err(Error::internal)?
    }
}
