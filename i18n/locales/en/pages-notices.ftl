### The toast that confirms what was just done.

notice-signed-out = You are signed out.
notice-passkey-added = Passkey added
notice-passkey-renamed = Passkey renamed
notice-passkey-removed = Passkey removed
notice-password-changed = Password changed
notice-session-ended = Session ended
notice-other-sessions-ended = All other sessions ended
# The reader has signed in again, as a change required. That change has not been made yet.
notice-confirmed = Confirmed. Now make the change again.
notice-token-revoked = Token revoked
# A webhook's test delivery.
notice-test-sent = Test sent
notice-webhook-removed = Webhook removed
notice-password-off = Password turned off
notice-totp-off = Authenticator app removed
notice-provider-linked = Provider linked
notice-provider-unlinked = Provider unlinked
notice-invitation-revoked = Invitation revoked
notice-saved = Saved
notice-account-active = The account is active
notice-account-disabled = Account disabled
notice-account-removed = Account removed
notice-sessions-ended = Sessions ended
notice-everyone-signed-out = Everyone is signed out.
notice-device-removed = Device signed out
notice-credentials-removed = Every way in was removed
notice-profile-created = Profile created
notice-profile-deleted = Profile deleted
notice-profiles-deleted = Profiles deleted
notice-profile-restored = Profile restored
notice-profile-purged = Profile purged
notice-browsers-stopped = Browsers stopped
notice-profile-locked = Profile locked
notice-profile-unlocked = Profile unlocked
notice-browser-started = Browser started
notice-browser-stopped = Browser stopped
notice-cookies-imported = Cookies imported
# The reader would not sign in for an agent.
notice-login-declined = Login declined
