//! What comes back to the agent from the person's browser, and nothing that holds a password.
//!
//! That browser's own files are never saved. Its cookies, site storage and address are read item by
//! item (`read`), checked against the passwords that the `watcher` saw (`screening`), and only then
//! merged into the saved profile (`merge`).

mod cookie_merge;
mod left_out;
mod merge;
mod password_filter;
mod read;
mod screening;
mod storage_page;
mod typed_passwords;
mod visits;
mod watcher;

use std::collections::HashSet;

use identity::{Error, Result};
use serde_json::json;
use tokio::task::spawn_blocking;
use url::Url;

use super::HandOff;
use crate::{archive::SavedCookie, instance::ProcessSlot, site::site_of};
use left_out::{LeftOut, Place};
use password_filter::Refusal;
use screening::Screening;
use storage_page::SiteStorage;
use visits::StorageKey;
pub(super) use watcher::Watcher;

#[derive(Default)]
struct StateTransfer {
    /// Where the person's first page ended up.
    url: Option<Url>,
    /// Of that page: each key with its value, as JSON.
    session_storage: Vec<String>,
    cookies: Vec<SavedCookie>,
    storage: Vec<(StorageKey, SiteStorage)>,
    /// The sites that the person may have signed in to.
    login_sites: HashSet<String>,
    left_out: LeftOut,
}

impl HandOff {
    /// Says what completing now would leave out, because it holds a password or cannot be checked.
    pub async fn password_warning(&self) -> Option<String> {
        let _guard = self.remote_browser.watcher.review_lock.lock().await;
        let left_out = self.screened_state(true).await.map(|transfer| transfer.left_out);
        left_out
            .unwrap_or_else(|_| {
                let mut left_out = LeftOut::default();
                left_out.add(Refusal::Unchecked, Place::Cookies);
                left_out
            })
            .warning()
    }

    /// Saves the login in the profile, and points the agent's tab at its page. If this fails, the
    /// person's browser is as it was, and they can try again.
    pub(super) async fn transfer_state(
        &self,
        slot: &mut ProcessSlot,
        is_ended_by_person: bool,
    ) -> Result<()> {
        // An open dialog would block its page.
        self.remote_browser.dismiss_prompt().await;
        let mut transfer = self.screened_state(is_ended_by_person).await?;
        let (url, session_storage) = (transfer.url.take(), transfer.session_storage.split_off(0));
        self.instance.merge_into_profile(slot, transfer).await?;
        if let Some(mut url) = url {
            // The person has not agreed that this page is for the agent, and it may carry a code.
            if !is_ended_by_person {
                url.set_query(None);
                url.set_fragment(None);
            }
            let script = restoring_script(&url, &session_storage);
            self.tab.reopen_at(url, script);
        }
        Ok(())
    }

    async fn screened_state(&self, wants_session_storage: bool) -> Result<StateTransfer> {
        let browser = &self.remote_browser;
        let (page, visits) = (browser.first_page(), browser.watcher.seen().await.visits);
        let mut transfer =
            read::read(browser.cdp(), page.as_ref(), &visits, wants_session_storage).await?;
        // This is asked after the reading, because the person may have gone on typing meanwhile.
        let passwords = browser.watcher.seen().await.passwords;
        let allowed = self.record.domains.iter().map(|domain| site_of(domain).to_owned());
        transfer.login_sites = visits.sites().chain(allowed).collect();
        let start_url = browser.start_url().clone();
        spawn_blocking(move || {
            Screening::new(&passwords, start_url).apply(&mut transfer);
            transfer
        })
        .await
        .map_err(Error::internal)
    }
}

/// A script that gives a new tab at `url` this sessionStorage.
fn restoring_script(url: &Url, items: &[String]) -> Option<String> {
    let (origin, list) = (json!(url.origin().ascii_serialization()), json!(items));
    let script = format!(
        "if (origin === {origin}) for (const item of {list}) \
         sessionStorage.setItem(...JSON.parse(item))"
    );
    (!items.is_empty()).then_some(script)
}
