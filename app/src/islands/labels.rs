//! The text that islands show at run time.
//!
//! The server translates it and passes it as a prop, so the catalogue stays out of the WASM.

#[cfg(feature = "ssr")]
use i18n::t;
use serde::{Deserialize, Serialize};

/// For an island that sends a request.
#[derive(Clone, Serialize, Deserialize)]
pub struct FormLabels {
    pub(super) unreachable: String,
    /// Any answer may hold a secret to show.
    pub(super) reveal: RevealLabels,
}

#[cfg(feature = "ssr")]
impl FormLabels {
    pub fn translated() -> Self {
        Self { unreachable: t!("form-unreachable"), reveal: RevealLabels::translated() }
    }
}

/// The buttons under a secret that is shown once.
#[derive(Clone, Serialize, Deserialize)]
pub struct RevealLabels {
    pub(super) copy: String,
    pub(super) copied: String,
    pub(super) copy_failed: String,
    pub(super) proceed: String,
}

#[cfg(feature = "ssr")]
impl RevealLabels {
    pub fn translated() -> Self {
        Self {
            copy: t!("secret-copy"),
            copied: t!("secret-copied"),
            copy_failed: t!("secret-copy-failed"),
            proceed: t!("button-continue"),
        }
    }
}

/// What can go wrong in a WebAuthn ceremony.
#[derive(Clone, Serialize, Deserialize)]
pub struct PasskeyLabels {
    pub(super) form: FormLabels,
    pub(super) unsupported: String,
    pub(super) cancelled: String,
    pub(super) duplicate: String,
    /// Holds [`Self::CAUSE`] where the browser's own error text belongs.
    failed: String,
}

impl PasskeyLabels {
    const CAUSE: &str = "{cause}";

    #[cfg(feature = "ssr")]
    pub fn translated() -> Self {
        Self {
            form: FormLabels::translated(),
            unsupported: t!("passkey-prompt-unsupported"),
            cancelled: t!("passkey-prompt-cancelled"),
            duplicate: t!("passkey-prompt-duplicate"),
            failed: t!("passkey-prompt-failed", cause = Self::CAUSE),
        }
    }

    pub(super) fn failed(&self, cause: &str) -> String {
        self.failed.replace(Self::CAUSE, cause)
    }
}
