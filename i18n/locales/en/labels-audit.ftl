### The words for the audit trail's rows, on pages and in webhooks.

audit-headline =
    { $result ->
        [failure] { $action } refused
       *[success] { $action }
    }
audit-headline-with-subject = { audit-headline }: { $subject }

## The body of a webhook in the formats `plain` and `text`.

audit-notice = Doorward: { $headline } ({ $action })
audit-notice-by = Doorward: { $headline } by { $actor } ({ $action })
audit-notice-from = Doorward: { $headline } from { $address } ({ $action })
audit-notice-by-from = Doorward: { $headline } by { $actor } from { $address } ({ $action })
audit-notice-hand-off = { $notice }. Asked by { $asked_by }. Take over: { $url }
audit-notice-hand-off-with-reason =
    { $notice }. { $asked_by } asks: “{ $reason }” Take over: { $url }

## Actions

audit-action-sign-in = Sign-in
audit-action-new-device = Sign-in from a new device
audit-action-first-factor = First factor given, code asked for
audit-action-sign-out = Sign-out
audit-action-session-end = Session ended
audit-action-sign-everyone-out = Everyone signed out
audit-action-account-create = Account created
audit-action-account-update = Account changed
audit-action-account-disable = Account disabled
audit-action-reset-link = Reset link made
audit-action-password-change = Password changed
audit-action-account-approve = Account approved
audit-action-account-enable = Account enabled
audit-action-account-remove = Account removed
audit-action-account-import = Accounts imported
audit-action-password-off = Password turned off
audit-action-totp-on = Authenticator app set up
audit-action-totp-off = Authenticator app removed
audit-action-recovery-renew = Recovery codes renewed
audit-action-recovery-use = Recovery code used
audit-action-provider-link = Provider linked
audit-action-provider-unlink = Provider unlinked
audit-action-invitation-create = Invitation made
audit-action-invitation-revoke = Invitation revoked
audit-action-access = Access
audit-action-passkey-add = Passkey added
audit-action-passkey-rename = Passkey renamed
audit-action-passkey-remove = Passkey removed
audit-action-passkey-anomaly = Passkey behaved oddly
audit-action-token-create = Token created
audit-action-token-rotate = Token rotated
audit-action-token-revoke = Token revoked
audit-action-token-use = Token presented
audit-action-webhook-create = Webhook added
audit-action-webhook-remove = Webhook removed
audit-action-webhook-test = Webhook test
audit-action-push-subscribe = Notifications turned on
audit-action-push-unsubscribe = Notifications turned off
audit-action-push-test = Notification test
audit-action-profile-create = Profile created
audit-action-profile-update = Profile changed
audit-action-profile-proxy = Profile's proxy changed
audit-action-profile-lock = Profile locked
audit-action-profile-unlock = Profile unlocked
audit-action-profile-delete = Profile deleted
audit-action-profile-restore = Profile restored
audit-action-profile-purge = Profile purged
audit-action-profile-clone = Profile cloned
audit-action-profile-export = Profile exported
audit-action-profile-import = Profile imported
audit-action-cookie-import = Cookies imported
audit-action-browser-start = Browser started
audit-action-browser-stop = Browser stopped
audit-action-browser-crash = Browser crashed
audit-action-browser-connect = CDP client connected
audit-action-tab-open = Tab opened
audit-action-tab-act = Action in a tab
audit-action-tab-read = Tab read
audit-action-tab-close = Tab closed
audit-action-download-save = File downloaded
audit-action-download-read = Download read
audit-action-download-delete = Download deleted
audit-action-hand-off-start = An agent asks for a sign-in
audit-action-hand-off-redeem = Login link opened
audit-action-hand-off-extend = Login given more time
audit-action-hand-off-allow-host = Another host allowed in a login
audit-action-hand-off-complete = Login completed
audit-action-hand-off-cancel = Login canceled
audit-action-hand-off-expire = Login expired
audit-action-settings-reload = Settings reloaded
audit-action-key-rotate = Vault key rotated
audit-action-key-discard = Vault key discarded
audit-action-shutdown = Shutdown asked for
audit-action-backup = Backup made
audit-action-restore = Backup restored
