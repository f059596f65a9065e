### The home page, and the pages of one's own account.

## Home

home-title = Apps
home-lead = Everything that your sign-in opens.
# "They" are the apps.
home-lead-unapproved = They appear here once you are approved.
home-empty-title = No apps to open
home-empty-text =
    Apps are listed in doorward.toml, or given with --upstream. None of them is open to you.
home-install =
    To install Doorward as an app, choose Install or Add to Home Screen in your browser's menu.

## Account

account-page-title = Account
account-page-lead = Who you are to the apps, and how you sign in.
# The account's name, email and role. It is not a browser profile.
account-page-details = Profile
account-page-activity = Recent activity

## Password

password-panel-title = Password
password-panel-managed =
    The deployment's environment sets this password. Change it there, and restart Doorward.
password-panel-lead = Changing it signs out your other devices.
password-panel-change = Change password
password-panel-lead-off = Your password is off.
password-panel-set = Set password
password-panel-turn-off = Turn password off
password-panel-turn-off-question = Turn your password off?
password-panel-turn-off-consequence =
    You then sign in with a passkey, or a provider that you have linked. Your other devices are
    signed out.

## Authenticator app

authenticator-title = Authenticator app
authenticator-lead-off = Ask for a six-digit code after your password. A passkey needs none.
authenticator-set-up = Set up authenticator app
authenticator-lead-on = On. Recovery codes left: { $count }.
authenticator-renew = New recovery codes
authenticator-renew-question = Make new recovery codes?
authenticator-renew-consequence = The old ones stop working.
authenticator-turn-off = Turn off
authenticator-turn-off-question = Turn the authenticator app off?
authenticator-turn-off-consequence = Your password alone will sign you in.
authenticator-scan = Scan this code
authenticator-qr-code = QR code
# $link reads as authenticator-open-link. The key follows the sentence.
authenticator-open = On this device, { $link }, or type in this key:
authenticator-open-link = open your authenticator app
authenticator-code = Code
authenticator-code-hint = The six digits that the app now shows.
authenticator-turn-on = Turn on
authenticator-recovery-codes-title = Your recovery codes
authenticator-recovery-codes-advice =
    Each stands in once for your authenticator app. Save them now: they are shown only this once.

## Providers: other services to sign in at

providers-title = Providers
providers-linked = Linked { $date }
providers-not-linked = Not linked
# A verb.
providers-link = Link
providers-unlink = Unlink
providers-unlink-question = Unlink { $provider }?
providers-unlink-consequence =
    It will no longer sign you in, and other devices that may have used it are signed out.

## Passkeys

passkeys-title = Passkeys
passkeys-lead = Sign in with your face, your fingerprint or your device's PIN.
passkeys-empty-title = No passkeys yet
passkeys-empty-text = A passkey is quicker than a password, and cannot be phished.
# "url" is the name of a setting.
passkeys-empty-text-unsupported =
    Passkeys need Doorward's url to be a host name on HTTPS, or localhost.
passkeys-add = Add passkey
passkeys-add-title = Add a passkey
passkeys-add-needs-script = Creating a passkey needs JavaScript.
passkeys-add-submit = Create passkey
passkeys-name = Device name
passkeys-name-placeholder = My phone
passkeys-rename = Rename
passkeys-rename-title = Rename passkey
passkeys-remove-question = Remove { $name }?
passkeys-remove-consequence =
    It will no longer sign you in, and other devices that may hold it are signed out. This cannot
    be undone.
# A badge: the passkey is copied between its owner's devices.
passkeys-synced = Synced
passkeys-created = Created { $date }

## What can go wrong in the browser's passkey prompt

passkey-prompt-unsupported = This browser has no passkeys here. They need HTTPS or localhost.
passkey-prompt-cancelled = The passkey prompt was cancelled or timed out. Try again.
passkey-prompt-duplicate = This device already holds a passkey for your account.
# $cause is the browser's own error text.
passkey-prompt-failed = The browser could not use a passkey: { $cause }

## Sessions

sessions-title = Sessions
sessions-lead = The devices that are signed in as you.
sessions-end-others = End all other sessions
sessions-end-others-question = End all other sessions?
sessions-end-others-consequence = Every device but this one is signed out.
sessions-end = End session
sessions-end-question = End the session of { $device }?
sessions-end-consequence = That device is signed out at once.
sessions-this-device = This device
# $time is when the device was last seen: a relative time, or a date.
sessions-active = Active { $time }
# An IP address.
sessions-unknown-address = Unknown address
# For example "Safari on iPhone".
sessions-device = { $browser } on { $system }
sessions-unknown-device = Unknown device

## Tokens

tokens-title = Tokens
tokens-lead = A way in for scripts and agents that you can narrow and revoke.
tokens-empty-title = No tokens yet
# "Authorization: Bearer" and "X-API-Key" are HTTP headers.
tokens-empty-text = A script sends one as Authorization: Bearer, or as X-API-Key.
tokens-new = New token
tokens-name-placeholder = nightly-backup
tokens-expires = Expires
tokens-expires-in-days =
    { $days ->
        [365] In a year
       *[other] In { $days } days
    }
tokens-expires-never = Never
# Unfolds the fields that limit the token.
tokens-narrow = Narrow it
tokens-only-scopes = Only these scopes of the role
tokens-only-apps = Only these apps
tokens-only-apps-hint = Names, with commas between them.
tokens-only-profiles = Only these browser profiles
# "operator" is a role's name, which is not translated.
tokens-only-profiles-hint = To drive them, choose the role operator.
tokens-create = Create token
tokens-reveal-title = Your token
tokens-reveal-advice = Copy it now: it is shown only this once.
tokens-rotate = Rotate
tokens-rotate-question = Rotate { $name }?
tokens-rotate-consequence =
    It gets a new value, and the old one stops working at once, as do the tokens and links that it
    made.
tokens-revoke-question = Revoke { $name }?
tokens-revoke-consequence = It stops working at once, and so do the tokens and links that it made.
# A badge on a token that belongs to someone else.
tokens-owner = { $username }'s
tokens-expired = Expired
tokens-never-expires = Never expires
