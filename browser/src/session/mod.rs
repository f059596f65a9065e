//! A profile that runs on this node.

mod supervise;

use std::sync::{
    Arc,
    atomic::{AtomicI64, AtomicUsize, Ordering},
};

use identity::{Caller, Digest, ErrorCode, Result, Timestamp, audit::Action, profile::Lease};
use remote::Status;
use tokio::sync::Mutex;
use tokio_util::sync::CancellationToken;

use crate::{Browsers, chromium::Process, hand_off::HandOff, outlet::Outlet, tab::Tab, to_the_end};

pub struct Session {
    pub lease: Lease,
    pub browsers: Arc<Browsers>,
    pub tabs: parking_lot::Mutex<Vec<Arc<Tab>>>,
    /// Whatever starts, saves or ends the process holds this lock.
    pub(crate) engine: Mutex<Engine>,
    last_used: AtomicI64,
    /// While a CDP client is connected, it is not idle.
    pub relays: AtomicUsize,
    ended: CancellationToken,
}

#[derive(Default)]
pub(crate) struct Engine {
    /// Started when it is first needed.
    pub process: Option<Arc<Process>>,
    /// While there is one, the process is the person's, and nothing of it is saved.
    pub hand_off: Option<Arc<HandOff>>,
    /// What was last saved, so that an idle browser costs no writes.
    saved: Option<Digest>,
}

impl Engine {
    pub async fn discard_process(&mut self) {
        if let Some(process) = self.process.take() {
            process.kill().await;
        }
    }
}

#[derive(Clone, Copy)]
pub enum Ending {
    Stopped(&'static str),
    /// The lease is gone, so there is nowhere to save to.
    Dispossessed,
    Crashed,
}

impl Session {
    pub fn begin(browsers: &Arc<Browsers>, lease: Lease) -> Arc<Self> {
        let session = Arc::new(Self {
            lease,
            browsers: Arc::clone(browsers),
            tabs: parking_lot::Mutex::default(),
            engine: Mutex::default(),
            last_used: AtomicI64::new(browsers.identity.now().0),
            relays: AtomicUsize::new(0),
            ended: CancellationToken::new(),
        });
        browsers.sessions.lock().insert(session.lease.profile.clone(), Arc::clone(&session));
        tokio::spawn(Arc::clone(&session).supervise());
        session
    }

    pub fn touch(&self) {
        self.last_used.store(self.browsers.identity.now().0, Ordering::Relaxed);
    }

    fn last_used(&self) -> Timestamp {
        if self.relays.load(Ordering::Relaxed) > 0 {
            self.touch();
        }
        Timestamp(self.last_used.load(Ordering::Relaxed))
    }

    /// Waits out a stop that is under way, and clears up after a crash that nobody has noticed yet.
    pub async fn is_usable(self: &Arc<Self>) -> bool {
        let has_crashed = self
            .engine
            .lock()
            .await
            .process
            .as_ref()
            .is_some_and(|process| process.cdp.closed.is_cancelled());
        if has_crashed {
            let _ = self.end(&Caller::system(), Ending::Crashed).await;
        }
        !self.ended.is_cancelled()
    }

    /// The process, for an agent to drive.
    pub async fn for_agent(self: &Arc<Self>) -> Result<Arc<Process>> {
        self.touch();
        self.unobtrusively_for_agent().await
    }

    /// The same, without keeping it from going idle.
    pub async fn unobtrusively_for_agent(self: &Arc<Self>) -> Result<Arc<Process>> {
        let session = Arc::clone(self);
        to_the_end(async move {
            let mut engine = session.engine.lock().await;
            match &engine.process {
                _ if engine.hand_off.is_some() => Err(ErrorCode::LoginPending.because(
                    "A person is signing in on this profile. Wait until that login has ended.",
                )),
                Some(process) => Ok(Arc::clone(process)),
                None => session.launch(&mut engine, 1).await,
            }
        })
        .await
    }

    /// Starts a process on the stored state. A session that cannot have one ends.
    pub(crate) async fn launch(&self, engine: &mut Engine, scale: u8) -> Result<Arc<Process>> {
        if self.ended.is_cancelled() {
            return Err(ErrorCode::Conflict.because("The browser has stopped. Start it again."));
        }
        let Browsers { identity, chromium, .. } = &*self.browsers;
        let outlet =
            Outlet { guard: identity.policy().egress.clone(), onward: self.lease.proxy.clone() };
        match async {
            chromium.launch(identity.leases().load_state(&self.lease).await?, outlet, scale).await
        }
        .await
        {
            Ok(process) => {
                // A slow launch is no idle time.
                self.touch();
                Ok(Arc::clone(engine.process.insert(Arc::new(process))))
            }
            Err(error) => {
                self.finish(engine, &Caller::system(), Ending::Crashed).await.and(Err(error))
            }
        }
    }

    pub async fn checkpoint(&self) -> Result<()> {
        let mut engine = self.engine.lock().await;
        if engine.hand_off.is_none() {
            self.save_running(&mut engine).await?;
        }
        Ok(())
    }

    pub(crate) async fn save_running(&self, engine: &mut Engine) -> Result<()> {
        match engine.process.clone() {
            Some(process) => self.save(engine, &process.state().await?).await,
            None => Ok(()),
        }
    }

    /// Closes the process and saves its state. The session goes on.
    pub(crate) async fn put_away(&self, engine: &mut Engine) -> Result<()> {
        match engine.process.take() {
            Some(process) => self.save(engine, &process.close().await?).await,
            None => Ok(()),
        }
    }

    async fn save(&self, engine: &mut Engine, state: &[u8]) -> Result<()> {
        let digest = Some(Digest::of(state));
        if digest != engine.saved {
            self.browsers.identity.leases().save_state(&self.lease, state).await?;
            engine.saved = digest;
        }
        Ok(())
    }

    pub async fn end(self: &Arc<Self>, caller: &Caller, ending: Ending) -> Result<()> {
        let (session, caller) = (Arc::clone(self), caller.clone());
        to_the_end(async move {
            session.finish(&mut *session.engine.lock().await, &caller, ending).await
        })
        .await
    }

    /// Looks under the lock, so that a request which has just found the session keeps it.
    async fn end_if_idle(self: Arc<Self>) -> Result<()> {
        let Browsers { identity, settings, .. } = &*self.browsers;
        let mut engine = self.engine.lock().await;
        if engine.hand_off.is_none()
            && identity.now().since(self.last_used()) >= settings.idle_timeout
        {
            self.finish(&mut engine, &Caller::system(), Ending::Stopped("idle")).await?;
        }
        Ok(())
    }

    async fn finish(&self, engine: &mut Engine, caller: &Caller, ending: Ending) -> Result<()> {
        if self.ended.is_cancelled() {
            return Ok(());
        }
        if let Some(hand_off) = engine.hand_off.clone() {
            // A failure has been logged, and the release below cancels it too.
            let _ = hand_off.conclude(engine, caller, Status::Canceled).await;
        }
        let (action, reason, saved) = match ending {
            Ending::Stopped(reason) => (Action::BrowserStop, reason, self.put_away(engine).await),
            Ending::Dispossessed => {
                (Action::BrowserStop, "deleted, or taken by another node", Ok(()))
            }
            Ending::Crashed => (Action::BrowserCrash, "Chromium ended", Ok(())),
        };
        engine.discard_process().await;
        let released =
            self.browsers.identity.leases().release(caller, &self.lease, action, reason).await;
        self.ended.cancel();
        self.tabs.lock().clear();
        self.browsers.sessions.lock().remove(&self.lease.profile);
        saved.inspect_err(|error| tracing::warn!(profile = self.lease.profile, %error, "the state since the last checkpoint is lost")).and(released)
    }
}
