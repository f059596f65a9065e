//! The login hand-off: an agent asks, and a person signs in for it.
//!
//! The person gets a Chromium process of their own, started on the saved state and ended when they
//! are done. So nothing that the agent left running can watch them, and the agent inherits only
//! cookies and site storage: no page, no history, and no form that was sent.

mod domains;
mod ending;
mod link;
mod remote_browser;

use std::{sync::Arc, time::Duration};

use identity::{
    Caller, Error, ErrorCode, Id, Result, Secret, Timestamp, access::Operation,
    profile::HandOffRecord, text,
};
use remote::Status;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    Browsers,
    session::Session,
    tab::{Tab, web_url},
    to_the_end,
};
use domains::AllowedDomains;
use link::Link;
pub use link::{IssuedCookie, LinkCredentials};
pub use remote_browser::{PageCapture, RemoteBrowser};

const DEFAULT_LIFE: Duration = Duration::from_mins(10);
const MAX_WAIT: Duration = Duration::from_mins(10);
/// Phones have at least two pixels to one of CSS.
const PICTURE_SCALE: u8 = 2;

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
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LoginState {
    pub status: Status,
    pub expires_at: Timestamp,
    pub completed_at: Option<Timestamp>,
    /// While it is pending: hosts outside `allowedDomain` that the login tried to go to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub blocked_hosts: Vec<String>,
}

/// One that is pending on this node.
pub struct HandOff {
    pub record: HandOffRecord,
    pub remote_browser: Arc<RemoteBrowser>,
    link: Link,
    session: Arc<Session>,
    tab: Arc<Tab>,
}

impl Browsers {
    pub async fn start_login(
        self: &Arc<Self>,
        caller: &Caller,
        profile: &str,
        request: StartLogin,
    ) -> Result<LoginStarted> {
        caller.may(Operation::DriveBrowser)?;
        let url = web_url(&request.url)?;
        let domains = AllowedDomains::new(match request.allowed_domain {
            OneOrMany::One(domain) => vec![domain],
            OneOrMany::Many(domains) => domains,
        })?;
        domains
            .require(&url)
            .map_err(|_| ErrorCode::Invalid.because("The url is not within allowedDomain."))?;
        let most = self.settings.hand_off_max_ttl;
        let life = request
            .ttl_sec
            .map_or(DEFAULT_LIFE.min(most), |seconds| Duration::from_secs(seconds.into()));
        if life.is_zero() || life > most {
            return Err(
                ErrorCode::Invalid.because(format!("ttlSec is from 1 to {}.", most.as_secs()))
            );
        }
        let reason = request
            .reason
            .map(|reason| reason.split_whitespace().collect::<Vec<_>>().join(" "))
            .filter(|reason| !reason.is_empty());
        let grant = caller.active_grant()?;
        let mut record = HandOffRecord {
            id: Id::random(),
            profile: profile.to_owned(),
            status: Status::Pending,
            asked_by: grant.token().map_or(grant.account.username.clone(), |token| {
                format!("{} ({}'s token)", token.name, token.user)
            }),
            site: url.origin().ascii_serialization(),
            domains: domains.names(),
            reason: reason.map(|reason| text::line("reason", &reason, 500)).transpose()?,
            expires_at: Timestamp::MAX,
            completed_at: None,
            node: self.settings.node.clone(),
        };
        self.check_destination(&url).await?;

        let session = self
            .session_of(caller, Operation::DriveBrowser, profile, request.encrypt_key.as_ref())
            .await?;
        let caller = caller.clone();
        to_the_end(async move {
            let (identity, mut engine) = (&session.browsers.identity, session.engine.lock().await);
            if engine.hand_off.is_some() {
                return Err(ErrorCode::TooManyRequests
                    .because(
                        "This profile already has a login pending. Finish or cancel that first.",
                    )
                    .retry_in(30));
            }
            let tab = session.add_tab(request.session_key.as_deref(), url.as_str())?;
            record.expires_at = identity.now() + life;
            identity
                .hand_offs()
                .create(&caller, &session.lease, &record, session.browsers.settings.hand_off_max)
                .await
                .inspect_err(|_| session.forget_tab(&tab))?;
            let set_up = async {
                session.put_away(&mut engine).await?;
                let process = session.launch(&mut engine, PICTURE_SCALE).await?;
                Ok::<_, Error>((
                    RemoteBrowser::set_up(&process.cdp, url, domains).await?,
                    Link::new()?,
                ))
            };
            let (remote_browser, (link, token)) = match set_up.await {
                Ok(ready) => ready,
                Err(error) => {
                    session.forget_tab(&tab);
                    engine.discard_process().await;
                    return identity
                        .hand_offs()
                        .end(&caller, &record, Status::Canceled)
                        .await
                        .and(Err(error));
                }
            };
            let login_url =
                format!("{}#t={}", identity.url(&format!("/login/{}", record.id)), token.expose());
            let started = LoginStarted {
                login_id: record.id,
                tab_id: tab.info.lock().tab_id.clone(),
                expires_at: record.expires_at,
                login_url,
            };
            let hand_off = Arc::new(HandOff {
                record,
                remote_browser,
                link,
                session: Arc::clone(&session),
                tab,
            });
            session.browsers.hand_offs.lock().insert(started.login_id, Arc::clone(&hand_off));
            tokio::spawn(Arc::clone(&hand_off).end_with_its_asker(caller));
            engine.hand_off = Some(hand_off);
            Ok(started)
        })
        .await
    }

    /// With `wait`, holds on while it is pending.
    pub async fn login_state(
        &self,
        caller: &Caller,
        profile: &str,
        id: Id,
        wait: Duration,
    ) -> Result<LoginState> {
        let until = self.identity.now() + wait.min(MAX_WAIT);
        loop {
            let HandOffRecord { status, expires_at, completed_at, .. } =
                self.record_of(caller, profile, id).await?;
            let local = self.hand_offs.lock().get(&id).cloned();
            // The clock may say so a moment before the profile has been given back.
            if let Some(overdue) = local.as_ref().filter(|_| status == Status::Expired) {
                let _ = overdue.end(&Caller::system(), status).await;
            }
            if status != Status::Pending || self.identity.now() >= until {
                let blocked_hosts =
                    local.map(|local| local.remote_browser.blocked_hosts()).unwrap_or_default();
                return Ok(LoginState { status, expires_at, completed_at, blocked_hosts });
            }
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
    }

    /// The agent's way to complete or cancel. Asking again for what has happened is no error.
    pub async fn end_login(
        &self,
        caller: &Caller,
        profile: &str,
        id: Id,
        status: Status,
    ) -> Result<LoginState> {
        if self.record_of(caller, profile, id).await?.status != status {
            self.pending_hand_off(id)
                .await
                .map_err(|error| ErrorCode::Conflict.because(error.to_string()))?
                .end(caller, status)
                .await?;
        }
        self.login_state(caller, profile, id, Duration::ZERO).await
    }

    async fn record_of(&self, caller: &Caller, profile: &str, id: Id) -> Result<HandOffRecord> {
        self.identity.profiles().get(caller, Operation::DriveBrowser, profile).await?;
        Some(self.hand_off_record(id).await?)
            .filter(|record| record.profile == profile)
            .ok_or(ErrorCode::NotFound.because("There is no such login."))
    }

    /// After a database outage the row may only seem canceled or expired; this node knows better.
    pub async fn hand_off_record(&self, id: Id) -> Result<HandOffRecord> {
        let mut record = self.identity.hand_offs().get(id).await?;
        let local = self.hand_offs.lock().get(&id).map(|local| local.remote_browser.view().status);
        if let (Status::Canceled, Some(status))
        | (Status::Expired, Some(status @ Status::Completed)) = (record.status, local)
        {
            record.status = status;
        }
        Ok(record)
    }

    /// The hand-off if it is pending here. Otherwise the error says how it ended, or where it is.
    pub async fn pending_hand_off(&self, id: Id) -> Result<Arc<HandOff>> {
        let local = self.hand_offs.lock().get(&id).cloned();
        if let Some(hand_off) = local {
            return hand_off.require_pending().map(|()| hand_off);
        }
        Err(match self.identity.hand_offs().get(id).await? {
            HandOffRecord { status: Status::Pending, node, .. } => ErrorCode::Conflict
                .because(format!("This login is on the node {node}. Send the request there.")),
            HandOffRecord { status, .. } => ErrorCode::LinkExpired.because(status.epilogue()),
        })
    }

    /// Lets a signed-in person in without the link, and shuts out whoever had it.
    pub async fn take_over(&self, caller: &Caller, id: Id) -> Result<IssuedCookie> {
        caller.may(Operation::DriveBrowser)?;
        caller.person()?;
        let hand_off = self.pending_hand_off(id).await?;
        self.identity.hand_offs().take_over(caller, &hand_off.record).await?;
        let (was_redeemed, admitted) = (hand_off.link.is_redeemed(), hand_off.link.admit_anew()?);
        let (watched, person, cookie) =
            (Arc::clone(&hand_off), caller.clone(), admitted.cookie.clone());
        tokio::spawn(async move {
            let lapsed = watched.session.revoked(&person, Operation::DriveBrowser);
            watched.dismiss_when(lapsed, &cookie).await;
        });
        if was_redeemed {
            hand_off.remote_browser.start_over().await;
        }
        Ok(admitted)
    }
}
