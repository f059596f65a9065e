//! Real browsers for agents: stock Chromium, confined, on a sealed profile.
//!
//! [`Browsers`] holds a *session* for each profile that runs on this node. A session has at most
//! one Chromium *process*, which it can replace, and *tabs*, which outlive a process.

mod cdp;
pub mod chromium;
pub mod cookies;
pub mod hand_off;
mod outlet;
mod profiles;
mod relay;
mod session;
mod state;
mod tab;

use std::{collections::HashMap, path::PathBuf, sync::Arc, time::Duration};

use futures_util::future::join_all;
use identity::{
    Caller, Error, ErrorCode, Id, Identity, Result, Secret,
    access::Operation,
    audit::{Action, Event},
    profile::{BrowserProfile, NewProfile},
};
use parking_lot::Mutex;

use chromium::Chromium;
pub use relay::CdpRelay;
use session::{Ending, Session};
pub use tab::{OpenTab, Snapshot, TabInfo};

#[derive(Clone, Debug)]
pub struct Settings {
    /// Found on `PATH` by default.
    pub chromium: Option<PathBuf>,
    pub confine: bool,
    pub max_running: usize,
    pub idle_timeout: Duration,
    pub checkpoint_interval: Duration,
    /// How many logins may be pending, on all nodes together.
    pub hand_off_max: usize,
    pub hand_off_max_ttl: Duration,
    pub hand_off_needs_sign_in: bool,
    pub data_dir: PathBuf,
    /// This node's name in leases and in errors.
    pub node: String,
    pub is_only_node: bool,
}

pub struct Browsers {
    identity: Arc<Identity>,
    settings: Settings,
    chromium: Chromium,
    sessions: Mutex<HashMap<String, Arc<Session>>>,
    hand_offs: Mutex<HashMap<Id, Arc<hand_off::HandOff>>>,
    /// Starts take turns, so that two cannot both take the last place, or the same profile.
    admission: tokio::sync::Mutex<()>,
}

impl Browsers {
    /// Finds Chromium, and clears what a crash left behind.
    pub async fn new(identity: Arc<Identity>, settings: Settings) -> Result<Arc<Self>> {
        let chromium = Chromium::find(&settings).await?;
        if let Err(reason) = &chromium.confinement {
            tracing::warn!(
                reason,
                "browsers are not confined, so only admin gets CDP; install bubblewrap, and allow \
                 user namespaces"
            );
        }
        identity.leases().release_stale((!settings.is_only_node).then_some(&settings.node)).await?;
        Ok(Arc::new(Self {
            identity,
            settings,
            chromium,
            sessions: Mutex::default(),
            hand_offs: Mutex::default(),
            admission: tokio::sync::Mutex::default(),
        }))
    }

    pub fn running_count(&self) -> usize {
        self.sessions.lock().len()
    }

    pub fn pending_hand_off_count(&self) -> usize {
        self.hand_offs.lock().len()
    }

    /// Starts the profile's browser, or finds it running. Returns the session's id.
    pub async fn start(
        self: &Arc<Self>,
        caller: &Caller,
        profile: &str,
        encrypt_key: Option<&Secret>,
    ) -> Result<Id> {
        let found = self.profile_on_first_use(caller, Operation::StartBrowser, profile).await?;
        // Each start takes the key, though the other routes need none once it runs.
        if found.session.is_some() && encrypt_key.is_none() {
            self.identity.profiles().check_encrypt_key(&found, encrypt_key).await?;
        }
        let session =
            self.session_of(caller, Operation::StartBrowser, profile, encrypt_key).await?;
        session.for_agent().await?;
        Ok(session.lease.session)
    }

    pub async fn stop(&self, caller: &Caller, session: Id) -> Result<()> {
        self.session_by_id(caller, Operation::StopBrowser, session)
            .await?
            .end(caller, Ending::Stopped("asked"))
            .await
    }

    /// Adds the cookies that can be read, and reports the others.
    pub async fn import_cookies(
        self: &Arc<Self>,
        caller: &Caller,
        profile: &str,
        jar: cookies::Jar,
        encrypt_key: Option<&Secret>,
    ) -> Result<cookies::Imported> {
        let session =
            self.session_of(caller, Operation::DriveBrowser, profile, encrypt_key).await?;
        let imported = jar.put_into(&session.for_agent().await?.cdp, self.identity.now()).await?;
        session.checkpoint().await?;
        self.identity
            .audit()
            .record(
                caller,
                Event::new(Action::CookieImport)
                    .on(profile)
                    .with("name", profile)
                    .with("count", imported.count),
            )
            .await?;
        Ok(imported)
    }

    /// Saves and stops every browser.
    pub async fn shut_down(&self) {
        let (sessions, system) = (self.all_local(), Caller::system());
        join_all(sessions.iter().map(|session| session.end(&system, Ending::Stopped("shutdown"))))
            .await;
    }

    fn local(&self, profile: &str) -> Option<Arc<Session>> {
        self.sessions.lock().get(profile).cloned()
    }

    fn all_local(&self) -> Vec<Arc<Session>> {
        self.sessions.lock().values().cloned().collect()
    }

    async fn profile_on_first_use(
        &self,
        caller: &Caller,
        operation: Operation,
        id: &str,
    ) -> Result<BrowserProfile> {
        match self.identity.profiles().get(caller, operation, id).await {
            Err(error)
                if error.code == ErrorCode::NotFound
                    && caller.may(Operation::ChangeProfile).is_ok() =>
            {
                match self
                    .identity
                    .profiles()
                    .create(caller, NewProfile { id: id.to_owned(), ..NewProfile::default() })
                    .await
                {
                    Err(error) if error.code == ErrorCode::Conflict => {
                        self.identity.profiles().get(caller, operation, id).await.map_err(|_| error)
                    }
                    created => created,
                }
            }
            found => found,
        }
    }

    /// The profile's session, begun on demand.
    async fn session_of(
        self: &Arc<Self>,
        caller: &Caller,
        operation: Operation,
        id: &str,
        encrypt_key: Option<&Secret>,
    ) -> Result<Arc<Session>> {
        let found = self.profile_on_first_use(caller, operation, id).await?;
        found.require_unlocked()?;
        if found.session.is_some() && encrypt_key.is_some() {
            self.identity.profiles().check_encrypt_key(&found, encrypt_key).await?;
        }
        let (browsers, caller, id, encrypt_key) =
            (Arc::clone(self), caller.clone(), id.to_owned(), encrypt_key.cloned());
        to_the_end(async move {
            let _turn = browsers.admission.lock().await;
            if let Some(session) = browsers.local(&id) {
                // First, so that it does not go idle between here and its use.
                session.touch();
                if session.is_usable().await {
                    return Ok(session);
                }
            }
            let profile = browsers.identity.profiles().get(&caller, operation, &id).await?;
            let most = browsers.settings.max_running;
            if profile.session.is_none() && browsers.running_count() >= most {
                let mut full = ErrorCode::TooManyRequests.because(format!(
                    "{most} browsers are running, which is the most that may. Stop one first."
                ));
                full.retry_after = Some(10);
                return Err(full);
            }
            let lease = browsers
                .identity
                .leases()
                .acquire(
                    &caller,
                    operation,
                    &profile,
                    encrypt_key.as_ref(),
                    &browsers.settings.node,
                )
                .await?;
            Ok(Session::begin(&browsers, lease))
        })
        .await
    }

    async fn session_by_id(
        &self,
        caller: &Caller,
        operation: Operation,
        id: Id,
    ) -> Result<Arc<Session>> {
        let profiles = self.identity.profiles().list(caller, operation).await?;
        let running = profiles.iter().find_map(|profile| {
            Some((profile, profile.session.as_ref().filter(|run| run.session_id == id)?))
        });
        let (profile, run) = running
            .ok_or(ErrorCode::NotFound.because("No browser with that session id is running."))?;
        self.local(&profile.id)
            .filter(|session| session.lease.session == id)
            .ok_or_else(|| run.is_elsewhere(&profile.id))
    }
}

/// Runs a step that must not be left half done when the client that asked for it hangs up.
async fn to_the_end<T: Send + 'static>(
    step: impl Future<Output = Result<T>> + Send + 'static,
) -> Result<T> {
    tokio::spawn(step).await.map_err(Error::internal)?
}
