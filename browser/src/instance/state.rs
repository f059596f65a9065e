//! The state machine of a profile on this node: whose its browser is.
//!
//! ```text
//!               give_to_agent
//!            ------------------>  Agent
//!            <------------------
//!  (lease)      take_process
//!  ------> Standby  --- stop -->  Stopped
//!               give_to_person
//!            ------------------>  Person
//!            <------------------
//!               take_process
//! ```
//!
//! Every path leads through `Standby`, so the agent and a person never share a process.
//!
//! Launching, saving and stopping take time, but they are not states. They hold
//! `BrowserInstance::slot` throughout, so everyone else waits and sees only their result.

use std::{mem, sync::Arc};

use crate::{chromium::Process, hand_off::HandOff};

#[derive(Default)]
pub enum ProfileState {
    /// This node holds the lease, but no process runs. The agent's next request launches one.
    #[default]
    Standby,
    /// The agent drives the process, which is saved at each checkpoint.
    Agent { process: Arc<Process> },
    /// A person is signing in. The agent is refused, and nothing is saved until they complete.
    Person { process: Arc<Process>, hand_off: Arc<HandOff> },
    /// The lease has been released. This is final: the next start creates a new instance.
    Stopped,
}

impl ProfileState {
    pub fn process(&self) -> Option<&Arc<Process>> {
        match self {
            Self::Agent { process } | Self::Person { process, .. } => Some(process),
            Self::Standby | Self::Stopped => None,
        }
    }

    pub fn hand_off(&self) -> Option<&Arc<HandOff>> {
        match self {
            Self::Person { hand_off, .. } => Some(hand_off),
            Self::Standby | Self::Agent { .. } | Self::Stopped => None,
        }
    }

    pub fn is_stopped(&self) -> bool {
        matches!(self, Self::Stopped)
    }

    /// Whether the process has ended without being told to.
    pub fn has_crashed(&self) -> bool {
        self.process().is_some_and(|process| process.cdp.closed.is_cancelled())
    }

    /// From `Standby` to `Agent`.
    pub fn give_to_agent(&mut self, process: Arc<Process>) {
        self.leave_standby(Self::Agent { process });
    }

    /// From `Standby` to `Person`.
    pub fn give_to_person(&mut self, process: Arc<Process>, hand_off: Arc<HandOff>) {
        self.leave_standby(Self::Person { process, hand_off });
    }

    /// From `Standby` to `Stopped`.
    pub fn stop(&mut self) {
        self.leave_standby(Self::Stopped);
    }

    /// From `Agent` or `Person` to `Standby`; other states stay. The caller must end the process.
    #[must_use]
    pub fn take_process(&mut self) -> Option<Arc<Process>> {
        let process = Arc::clone(self.process()?);
        *self = Self::Standby;
        Some(process)
    }

    fn leave_standby(&mut self, next: Self) {
        let previous = mem::replace(self, next);
        debug_assert!(matches!(previous, Self::Standby), "the profile was not on standby");
    }
}
