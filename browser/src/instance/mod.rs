//! A profile that runs on this node: launching its process, saving it, and stopping it.

mod first_use;
mod hang;
mod registry;
mod state;
mod supervisor;

use std::sync::{
    Arc, Weak,
    atomic::{AtomicBool, AtomicI64, Ordering},
};

use identity::{
    Caller, Digest, Grant, Result, Timestamp,
    access::Operation,
    audit::Action,
    profile::{DroppedStorage, Lease},
};
use remote::Status;
use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;

use crate::{
    Browsers, archive::Archive, cancel_safety::run_to_completion, chromium::Process,
    download::Transfers, error::BrowserError, socks_proxy::SocksProxy, tab::Tab,
};
use state::ProfileState;

const MAX_CONCURRENT_READS: usize = 2;
pub const MAX_CDP_CLIENTS: usize = 8;

/// One run of a profile, from taking its lease to releasing it. The API calls this a "session".
pub struct BrowserInstance {
    pub lease: Lease,
    pub browsers: Arc<Browsers>,
    pub tabs: parking_lot::Mutex<Vec<Arc<Tab>>>,
    pub transfers: Transfers,
    /// Reading a large page takes much memory, so only a few tabs are read at once.
    pub read_turns: Arc<Semaphore>,
    /// Whatever launches, saves or ends the process holds this lock.
    pub slot: Mutex<ProcessSlot>,
    /// The latest process, for those who watch it and must not wait for `slot`.
    watched: parking_lot::Mutex<Weak<Process>>,
    /// Each CDP client holds a permit. The instance is not idle while one is connected.
    pub cdp_places: Arc<Semaphore>,
    /// Whether the latest periodic checkpoint failed.
    pub is_save_failing: AtomicBool,
    last_used: AtomicI64,
    supervisor_shutdown: CancellationToken,
}

#[derive(Default)]
pub struct ProcessSlot {
    pub state: ProfileState,
    /// The hash of the last archive saved, so that an unchanged profile costs no writes.
    last_saved: Option<(Digest, DroppedStorage)>,
    /// Its share of `max_running`, until it stops.
    place: Option<OwnedSemaphorePermit>,
}

impl ProcessSlot {
    /// Ends the process without saving it.
    pub async fn kill_process(&mut self) {
        if let Some(process) = self.state.take_process() {
            process.kill().await;
        }
    }
}

#[derive(Clone, Copy)]
pub enum StartsOn {
    SavedProfile,
    /// No cookie and no site storage.
    Nothing,
}

#[derive(Clone, Copy)]
pub enum StopCause {
    /// The profile is saved first. The text is the reason in the audit trail.
    Orderly(&'static str),
    /// Nothing is saved, since only the holder of the lease may save.
    LeaseLost,
    Crashed,
}

impl BrowserInstance {
    /// Registers a new instance on standby, and starts its supervisor.
    fn spawn(browsers: &Arc<Browsers>, lease: Lease, place: OwnedSemaphorePermit) -> Arc<Self> {
        let instance = Arc::new(Self {
            lease,
            browsers: Arc::clone(browsers),
            tabs: parking_lot::Mutex::default(),
            transfers: Transfers::default(),
            read_turns: Arc::new(Semaphore::new(MAX_CONCURRENT_READS)),
            slot: Mutex::new(ProcessSlot { place: Some(place), ..ProcessSlot::default() }),
            watched: parking_lot::Mutex::default(),
            cdp_places: Arc::new(Semaphore::new(MAX_CDP_CLIENTS)),
            is_save_failing: AtomicBool::new(false),
            last_used: AtomicI64::new(browsers.identity.now().0),
            supervisor_shutdown: CancellationToken::new(),
        });
        browsers.instances.lock().insert(instance.lease.profile.clone(), Arc::clone(&instance));
        tokio::spawn(Arc::clone(&instance).supervise());
        instance
    }

    /// Restarts the idle timeout.
    pub fn touch(&self) {
        self.last_used.store(self.browsers.identity.now().0, Ordering::Relaxed);
    }

    pub fn has_cdp_client(&self) -> bool {
        self.cdp_places.available_permits() < MAX_CDP_CLIENTS
    }

    fn last_used(&self) -> Timestamp {
        if self.has_cdp_client() {
            self.touch();
        }
        Timestamp(self.last_used.load(Ordering::Relaxed))
    }

    /// The process that runs now. This takes no async lock, so it says nothing of whose it is.
    fn watched_process(&self) -> Option<Arc<Process>> {
        self.watched.lock().upgrade().filter(|process| !process.cdp.closed.is_cancelled())
    }

    /// Waits for a stop that is under way, and stops the instance if its process has crashed.
    async fn check_alive(self: &Arc<Self>) -> bool {
        let slot = self.slot.lock().await;
        if !slot.state.has_crashed() {
            return !slot.state.is_stopped();
        }
        drop(slot);
        let _ = self.stop(&Caller::system(), StopCause::Crashed).await;
        false
    }

    /// Completes once `caller` may no longer do `operation` on this profile.
    pub async fn wait_until_revoked(&self, caller: &Caller, operation: Operation) {
        let Some(grant) = caller.grant() else {
            return std::future::pending().await;
        };
        let still_allows =
            |grant: &Grant| grant.may(operation) && self.lease.audience.admits(grant);
        self.browsers.identity.grants().wait_until_revoked(grant, still_allows).await;
    }

    /// The process for the agent to drive, which is launched if there is none.
    pub async fn agent_process(self: &Arc<Self>) -> Result<Arc<Process>> {
        self.touch();
        self.agent_process_without_touch().await
    }

    /// As [`Self::agent_process`], but does not restart the idle timeout.
    pub async fn agent_process_without_touch(self: &Arc<Self>) -> Result<Arc<Process>> {
        let instance = Arc::clone(self);
        run_to_completion(async move {
            let mut slot = instance.slot.lock().await;
            match &slot.state {
                ProfileState::Standby => {
                    let process = instance.launch(&mut slot, StartsOn::SavedProfile, 1).await?;
                    slot.state.give_to_agent(Arc::clone(&process));
                    instance.allow_downloads(&process).await?;
                    Ok(process)
                }
                ProfileState::Agent { process } => Ok(Arc::clone(process)),
                ProfileState::Person { .. } => Err(BrowserError::HandOffPending.into()),
                ProfileState::Stopped => Err(BrowserError::Stopped.into()),
            }
        })
        .await
    }

    /// Launches a process, for the caller to give to the agent or a person. If that fails, the
    /// instance stops.
    pub async fn launch(
        &self,
        slot: &mut ProcessSlot,
        starts_on: StartsOn,
        scale_factor: u8,
    ) -> Result<Arc<Process>> {
        if slot.state.is_stopped() {
            return Err(BrowserError::Stopped.into());
        }
        let Browsers { identity, chromium, .. } = &*self.browsers;
        let launch = async {
            let saved = match starts_on {
                StartsOn::SavedProfile => identity.leases().load_state(&self.lease).await?,
                StartsOn::Nothing => Vec::new().into(),
            };
            chromium.launch(saved, self.socks_proxy(), scale_factor).await
        };
        match launch.await {
            Ok(process) => {
                // A slow launch must not count as idle time.
                self.touch();
                let process = Arc::new(process);
                *self.watched.lock() = Arc::downgrade(&process);
                Ok(process)
            }
            Err(error) => {
                self.stop_locked(slot, &Caller::system(), StopCause::Crashed).await.and(Err(error))
            }
        }
    }

    pub fn socks_proxy(&self) -> SocksProxy {
        let guard = self.browsers.identity.policy().egress.clone();
        SocksProxy { guard, upstream: self.lease.proxy.clone() }
    }

    /// Saves the profile if its process is the agent's.
    pub async fn checkpoint(&self) -> Result<()> {
        let mut slot = self.slot.lock().await;
        match &slot.state {
            ProfileState::Agent { process } => {
                let archive = process.archive().await?;
                self.save(&mut slot, archive).await
            }
            ProfileState::Standby | ProfileState::Person { .. } | ProfileState::Stopped => Ok(()),
        }
    }

    /// Closes the process and saves the profile. The instance is then on standby.
    pub async fn close_and_save(&self, slot: &mut ProcessSlot) -> Result<()> {
        match slot.state.take_process() {
            Some(process) => self.save(slot, process.close().await?).await,
            None => Ok(()),
        }
    }

    pub async fn save(&self, slot: &mut ProcessSlot, archive: Archive) -> Result<()> {
        let Archive { bytes, dropped } = archive;
        let saved = Some((Digest::of(&bytes), dropped.clone()));
        if saved != slot.last_saved {
            self.browsers.identity.leases().save_state(&self.lease, &bytes, &dropped).await?;
            slot.last_saved = saved;
        }
        Ok(())
    }

    /// Cancels any hand-off, ends the process and releases the lease. A second stop does nothing.
    pub async fn stop(self: &Arc<Self>, caller: &Caller, cause: StopCause) -> Result<()> {
        let (instance, caller) = (Arc::clone(self), caller.clone());
        run_to_completion(async move {
            let stop = async {
                instance.stop_locked(&mut *instance.slot.lock().await, &caller, cause).await
            };
            instance.ending_if_hung(stop).await
        })
        .await
    }

    async fn stop_locked(
        &self,
        slot: &mut ProcessSlot,
        caller: &Caller,
        cause: StopCause,
    ) -> Result<()> {
        if slot.state.is_stopped() {
            return Ok(());
        }
        let has_hung = slot.state.process().is_some_and(|process| process.cdp.watchdog.has_hung());
        if let Some(hand_off) = slot.state.hand_off().cloned() {
            // A failure has been logged, and releasing the lease cancels the hand-off too.
            let _ = hand_off.end_locked(slot, caller, Status::Canceled).await;
        }
        let (action, reason, saved) = match cause {
            StopCause::Orderly(reason) => {
                (Action::BrowserStop, reason, self.close_and_save(slot).await)
            }
            StopCause::LeaseLost => {
                (Action::BrowserStop, "deleted, or taken by another node", Ok(()))
            }
            StopCause::Crashed if has_hung => (Action::BrowserCrash, "Chromium hung", Ok(())),
            StopCause::Crashed => (Action::BrowserCrash, "Chromium ended", Ok(())),
        };
        slot.kill_process().await;
        slot.place = None;
        let released =
            self.browsers.identity.leases().release(caller, &self.lease, action, reason).await;
        slot.state.stop();
        self.supervisor_shutdown.cancel();
        self.tabs.lock().clear();
        self.browsers.instances.lock().remove(&self.lease.profile);
        if let Err(error) = &saved {
            let profile = &self.lease.profile;
            tracing::warn!(profile, %error, "the state since the last checkpoint is lost");
        }
        saved.and(released)
    }
}
