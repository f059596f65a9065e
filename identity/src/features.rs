//! The features of [`Identity`]. Each is a borrowed handle, so that a call names its subject:
//! `identity.tokens().revoke(caller, id)`. The methods are in the feature's own module.

use crate::Identity;

macro_rules! features {
    ($($(#[$doc:meta])* $visibility:vis $accessor:ident: $Feature:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        $visibility struct $Feature<'a> {
            pub(crate) identity: &'a Identity,
        }

        impl Identity {
            $(#[$doc])*
            $visibility fn $accessor(&self) -> $Feature<'_> {
                $Feature { identity: self }
            }
        }
    )*};
}

features! {
    /// Creating, finding, changing and removing accounts.
    pub accounts: Accounts,
    /// The first-run link, which creates the first administrator.
    pub setup: Setup,
    /// Links that let someone create an account.
    pub invitations: Invitations,
    /// Signing in with a password, and changing it.
    pub passwords: Passwords,
    /// Links that let someone choose a new password.
    pub password_resets: PasswordResets,
    /// WebAuthn: enrolling passkeys and signing in with them.
    pub passkeys: Passkeys,
    /// Authenticator apps (TOTP) and recovery codes.
    pub second_factor: SecondFactor,
    /// Signing in through another identity provider.
    pub federation: Federation,
    /// Resolving, listing and ending sessions.
    pub sessions: Sessions,
    /// The cookies that stand for a session on an app's own host.
    pub passes: Passes,
    /// API tokens.
    pub tokens: Tokens,
    /// What sessions, passes and tokens share: the cache, expiry, and noticing a revocation.
    pub grants: Grants,
    /// Browser profiles and their sealed state.
    pub profiles: Profiles,
    /// Deleted profiles, until they are restored or purged.
    pub profile_bin: ProfileBin,
    /// The files that profiles' browsers have downloaded.
    pub downloads: Downloads,
    /// A node's exclusive hold on a profile while its browser runs.
    pub leases: Leases,
    /// The records of agents' requests that a person sign in for them.
    pub hand_offs: HandOffs,
    /// Writing to and reading the audit trail.
    pub audit: Audit,
    /// Where audit events are sent.
    pub webhooks: Webhooks,
    /// The queue of webhook deliveries.
    pub outbox: Outbox,
    /// Web Push: the devices that are told of a hand-off, and the queue of messages to them.
    pub push: Push,
    /// Sealing secrets that must be read back, and managing the key.
    pub vault: Vault,
    /// Backup and restore.
    pub backups: Backups,
    /// The rate limits that are counted in the database.
    pub(crate) rate_limiter: RateLimiter,
    /// Single-use secrets: links, codes and challenges.
    pub(crate) tickets: Tickets,
}
