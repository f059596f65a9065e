//! Starting a hand-off: the agent's process is saved and closed, and the person's is launched.

use std::{
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use identity::{
    Caller, Error, Id, Result, Secret, Timestamp,
    access::Operation,
    profile::HandOffRecord,
    text::{self, Field},
};
use remote::Status;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;

use super::{Deadline, HandOff, HandOffError, Link, RemoteBrowser, domains::AllowedDomains};
use crate::{
    Browsers,
    cancel_safety::run_to_completion,
    chromium::Process,
    instance::{BrowserInstance, ProcessSlot, StartsOn},
    tab::parse_web_url,
};

const DEFAULT_TTL: Duration = Duration::from_mins(10);
/// Phones have at least two device pixels for each CSS pixel.
const SCALE_FACTOR: u8 = 2;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct StartLogin {
    /// A label of your own for the tab.
    pub session_key: Option<String>,
    /// The login page.
    pub url: String,
    /// Where the person may go: a domain with its subdomains, or a list of them for single sign-on.
    pub allowed_domain: OneOrMany,
    /// 600 by default.
    #[schemars(range(min = 1))]
    pub ttl_sec: Option<u32>,
    /// Shown to the person.
    #[schemars(length(max = 500))]
    pub reason: Option<String>,
    pub encrypt_key: Option<Secret>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a domain, or a list of domains")]
pub enum OneOrMany {
    One(String),
    Many(Vec<String>),
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LoginStarted {
    pub login_id: Id,
    /// Shows the signed-in page once the login is complete.
    pub tab_id: String,
    pub expires_at: Timestamp,
    /// For the person. It works once.
    pub login_url: String,
    /// Whether a push message or a webhook was queued. If not, get `loginUrl` to a person yourself.
    pub notified: bool,
    /// Set if the `encryptKey` was not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
}

/// A [`StartLogin`] that has been validated.
struct NewHandOff {
    /// Its `expires_at` is set later, so that waiting for the browser does not use up the TTL.
    record: HandOffRecord,
    url: Url,
    domains: AllowedDomains,
    ttl: Duration,
    tab_label: Option<String>,
}

impl Browsers {
    pub async fn start_login(
        self: &Arc<Self>,
        caller: &Caller,
        profile_id: &str,
        mut request: StartLogin,
    ) -> Result<LoginStarted> {
        caller.may(Operation::DriveBrowser)?;
        let encrypt_key = request.encrypt_key.take();
        let new = self.validate_login(caller, profile_id, request)?;
        self.check_destination(&new.url).await?;
        let instance = self
            .find_or_start(caller, Operation::DriveBrowser, profile_id, encrypt_key.as_ref())
            .await?;
        let warning = self.unused_key_warning(profile_id, encrypt_key.as_ref());
        let started = run_to_completion(instance.start_hand_off(caller.clone(), new)).await?;
        Ok(LoginStarted { warning, ..started })
    }

    fn validate_login(
        &self,
        caller: &Caller,
        profile_id: &str,
        request: StartLogin,
    ) -> Result<NewHandOff> {
        let url = parse_web_url(&request.url)?;
        let domains = AllowedDomains::new(match request.allowed_domain {
            OneOrMany::One(domain) => vec![domain],
            OneOrMany::Many(domains) => domains,
        })?;
        if !domains.allows(&url) {
            return Err(HandOffError::UrlOutsideDomains.into());
        }
        let max_ttl = self.settings.hand_off_max_ttl;
        let ttl = request
            .ttl_sec
            .map_or(DEFAULT_TTL.min(max_ttl), |seconds| Duration::from_secs(seconds.into()));
        if ttl.is_zero() || ttl > max_ttl {
            return Err(HandOffError::TtlOutOfRange { max_seconds: max_ttl.as_secs() }.into());
        }
        let reason = request
            .reason
            .map(|reason| reason.split_whitespace().collect::<Vec<_>>().join(" "))
            .filter(|reason| !reason.is_empty());
        let grant = caller.active_grant()?;
        let asked_by = match grant.token() {
            Some(token) => i18n::t!(
                "browser-hand-off-asked-by-token",
                token = token.name.as_str(),
                user = token.user.as_str()
            ),
            None => grant.account.username.clone(),
        };
        let record = HandOffRecord {
            id: Id::random(),
            profile: profile_id.to_owned(),
            status: Status::Pending,
            asked_by,
            site: url.origin().ascii_serialization(),
            domains: domains.names(),
            reason: reason.map(|reason| text::line(Field::Reason, &reason, 500)).transpose()?,
            expires_at: Timestamp::MAX,
            completed_at: None,
            node: self.settings.node.clone(),
            proxy: None,
            blocked_hosts: Vec::new(),
            reported_hosts: 0,
            is_declined: false,
        };
        Ok(NewHandOff { record, url, domains, ttl, tab_label: request.session_key })
    }
}

impl BrowserInstance {
    async fn start_hand_off(
        self: Arc<Self>,
        caller: Caller,
        new: NewHandOff,
    ) -> Result<LoginStarted> {
        let NewHandOff { mut record, url, domains, ttl, tab_label } = new;
        let Browsers { identity, settings, hand_offs, .. } = &*self.browsers;
        let mut slot = self.slot.lock().await;
        if slot.state.hand_off().is_some() {
            return Err(HandOffError::AlreadyPending.into());
        }
        let tab = self.add_tab(tab_label.as_deref(), url.as_str())?;
        let deadline = Deadline::new(identity.now(), ttl, settings.hand_off_max_ttl);
        record.expires_at = deadline.current();
        let notified = identity
            .hand_offs()
            .create(&caller, &self.lease, &record, settings.hand_off_max)
            .await
            .inspect_err(|_| self.remove_tab(&tab))?;
        let set_up = async {
            let link = Link::new()?;
            Ok::<_, Error>((link, self.launch_for_person(&mut slot, url, domains).await?))
        };
        let ((link, token), (process, remote_browser)) = match set_up.await {
            Ok(ready) => ready,
            Err(error) => {
                self.remove_tab(&tab);
                identity.hand_offs().end(&caller, &record, Status::Canceled).await?;
                return Err(error);
            }
        };
        let started = LoginStarted {
            login_id: record.id,
            warning: None,
            tab_id: tab.info().tab_id,
            expires_at: record.expires_at,
            login_url: identity.url(urls::HandOffLink { id: &record.id, token: token.expose() }),
            notified,
        };
        let hand_off = Arc::new(HandOff {
            record,
            remote_browser,
            link,
            deadline,
            is_declined: AtomicBool::default(),
            instance: Arc::clone(&self),
            tab,
        });
        hand_offs.lock().insert(started.login_id, Arc::clone(&hand_off));
        tokio::spawn(Arc::clone(&hand_off).cancel_when_revoked(caller));
        tokio::spawn(Arc::clone(&hand_off).keep_saving_blocked_hosts());
        slot.state.give_to_person(process, hand_off);
        Ok(started)
    }

    /// Saves and closes the agent's process, and launches a new one that opens `url`. That has
    /// nothing of the profile, because a page may trust what the agent has stored.
    async fn launch_for_person(
        &self,
        slot: &mut ProcessSlot,
        url: Url,
        domains: AllowedDomains,
    ) -> Result<(Arc<Process>, Arc<RemoteBrowser>)> {
        self.close_and_save(slot).await?;
        let process = self.launch(slot, StartsOn::Nothing, SCALE_FACTOR).await?;
        let guard = self.browsers.identity.policy().egress.clone();
        match RemoteBrowser::attach(&process.cdp, url, domains, guard).await {
            Ok(remote_browser) => Ok((process, remote_browser)),
            Err(error) => {
                process.kill().await;
                Err(error)
            }
        }
    }
}
