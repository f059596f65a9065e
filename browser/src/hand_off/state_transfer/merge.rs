//! Merges a transfer into the saved profile.

use identity::Result;

use super::{StateTransfer, cookie_merge::merge_cookies, storage_page::StoragePage};
use crate::{
    Browsers,
    instance::{BrowserInstance, ProcessSlot},
};

impl BrowserInstance {
    /// Site storage is written by a third Chromium, which opens no site and which nobody drives.
    pub(super) async fn merge_into_profile(
        &self,
        slot: &mut ProcessSlot,
        StateTransfer { cookies, storage, login_sites, .. }: StateTransfer,
    ) -> Result<()> {
        let Browsers { identity, chromium, .. } = &*self.browsers;
        let saved = identity.leases().load_state(&self.lease).await?;
        let merge = move |saved| merge_cookies(saved, cookies, &login_sites);
        let too_large = storage.iter().filter(|(_, storage)| storage.is_too_large);
        let mut dropped: Vec<&str> = too_large.map(|(key, _)| key.origin()).collect();
        let to_write: Vec<_> = storage.iter().filter(|(_, storage)| !storage.is_empty()).collect();

        let mut archive = if to_write.is_empty() {
            chromium.edit_cookies(saved, merge).await?
        } else {
            let process = chromium.launch(saved, self.socks_proxy(), 1).await?;
            let page = match StoragePage::open(&process.cdp).await {
                Ok(page) => page,
                Err(error) => {
                    process.kill().await;
                    return Err(error);
                }
            };
            for (key, storage) in to_write {
                if !page.write(key, storage).await {
                    dropped.push(key.origin());
                }
            }
            page.close().await;
            process.close_with_cookies(merge).await?
        };
        dropped.into_iter().for_each(|origin| archive.dropped.add_origin(origin));
        self.save(slot, archive).await
    }
}
