//! The instances of this node: starting, finding and stopping them for a caller.

use std::sync::Arc;

use futures_util::future::join_all;
use identity::{Caller, Id, Result, Secret, access::Operation};
use tokio::sync::Mutex;

use super::{BrowserInstance, StopCause};
use crate::{Browsers, cancel_safety::run_to_completion, error::BrowserError};

impl Browsers {
    /// Starts the profile's browser, or finds it running. Returns the API's `sessionId`.
    pub async fn start(
        self: &Arc<Self>,
        caller: &Caller,
        profile_id: &str,
        encrypt_key: Option<&Secret>,
    ) -> Result<Id> {
        let operation = Operation::StartBrowser;
        let profile =
            self.find_or_create_profile(caller, operation, profile_id, encrypt_key).await?;
        // Every start needs the key. The other routes need none once the browser runs.
        if profile.instance.is_some() && encrypt_key.is_none() {
            self.identity.profiles().check_encrypt_key(&profile, encrypt_key).await?;
        }
        let instance = self.find_or_start(caller, operation, profile_id, encrypt_key).await?;
        instance.agent_process().await?;
        Ok(instance.lease.instance_id)
    }

    pub async fn stop(&self, caller: &Caller, instance_id: Id) -> Result<()> {
        let instance = self.find_by_id(caller, Operation::StopBrowser, instance_id).await?;
        instance.stop(caller, StopCause::Orderly("asked")).await
    }

    /// Saves and stops every browser.
    pub async fn shut_down(&self) {
        let instances = self.local_instances();
        let (system, cause) = (Caller::system(), StopCause::Orderly("shutdown"));
        join_all(instances.iter().map(|instance| instance.stop(&system, cause))).await;
    }

    pub(crate) fn local_instances(&self) -> Vec<Arc<BrowserInstance>> {
        self.instances.lock().values().cloned().collect()
    }

    /// The profile's instance on this node. This checks no permission.
    pub(crate) fn local_instance(&self, profile_id: &str) -> Option<Arc<BrowserInstance>> {
        self.instances.lock().get(profile_id).cloned()
    }

    /// The profile's instance, if it runs on this node. If it runs on another, the error names it.
    pub(crate) async fn find_running(
        &self,
        caller: &Caller,
        profile_id: &str,
    ) -> Result<Option<Arc<BrowserInstance>>> {
        let profile =
            self.identity.profiles().get(caller, Operation::DriveBrowser, profile_id).await?;
        profile.require_unlocked()?;
        match (self.local_instance(profile_id), profile.instance) {
            (None, Some(run)) => Err(run.running_elsewhere(profile_id)),
            (instance, _) => Ok(instance),
        }
    }

    pub(crate) async fn find_by_id(
        &self,
        caller: &Caller,
        operation: Operation,
        id: Id,
    ) -> Result<Arc<BrowserInstance>> {
        let profiles = self.identity.profiles().list(caller, operation).await?;
        let running = profiles.iter().find_map(|profile| {
            Some((profile, profile.instance.as_ref().filter(|run| run.id == id)?))
        });
        let (profile, run) = running.ok_or(BrowserError::UnknownId)?;
        self.local_instance(&profile.id)
            .filter(|instance| instance.lease.instance_id == id)
            .ok_or_else(|| run.running_elsewhere(&profile.id))
    }

    /// The profile's instance. If it has none, this takes the lease and creates one on standby.
    pub(crate) async fn find_or_start(
        self: &Arc<Self>,
        caller: &Caller,
        operation: Operation,
        profile_id: &str,
        encrypt_key: Option<&Secret>,
    ) -> Result<Arc<BrowserInstance>> {
        self.find_or_create_profile(caller, operation, profile_id, encrypt_key)
            .await?
            .require_unlocked()?;
        let (browsers, caller, profile_id, encrypt_key) =
            (Arc::clone(self), caller.clone(), profile_id.to_owned(), encrypt_key.cloned());
        run_to_completion(async move {
            let (profiles, encrypt_key) = (browsers.identity.profiles(), encrypt_key.as_ref());
            let _guard = browsers.start_lock(&profile_id).lock_owned().await;
            if let Some(instance) = browsers.local_instance(&profile_id) {
                // The touch comes first, so that the instance cannot go idle after the check.
                instance.touch();
                if instance.check_alive().await {
                    if encrypt_key.is_some() {
                        let profile = profiles.get(&caller, operation, &profile_id).await?;
                        profiles.check_encrypt_key(&profile, encrypt_key).await?;
                    }
                    return Ok(instance);
                }
            }
            let profile = profiles.get(&caller, operation, &profile_id).await?;
            if let Some(run) = &profile.instance {
                return Err(run.running_elsewhere(&profile_id));
            }
            let Browsers { identity, settings, places, .. } = &*browsers;
            let place = Arc::clone(places)
                .try_acquire_owned()
                .map_err(|_| BrowserError::TooManyRunning { max: settings.max_running })?;
            let profile = browsers.encrypt_if_unused(&caller, profile, encrypt_key).await?;
            let lease = identity
                .leases()
                .acquire(&caller, operation, &profile, encrypt_key, &settings.node)
                .await?;
            Ok(BrowserInstance::spawn(&browsers, lease, place))
        })
        .await
    }

    fn start_lock(&self, profile_id: &str) -> Arc<Mutex<()>> {
        let mut locks = self.start_locks.lock();
        locks.retain(|_, lock| lock.strong_count() > 0);
        let entry = locks.entry(profile_id.to_owned()).or_default();
        let lock = entry.upgrade().unwrap_or_default();
        *entry = Arc::downgrade(&lock);
        lock
    }
}
