### Signing in and out, and getting an account.

## Sign-in

sign-in-title = Sign in
sign-in-submit = Sign in
sign-in-username = Username or email
sign-in-with-passkey = Sign in with passkey
# $provider is another service to sign in at, such as GitHub.
sign-in-with-provider = Continue with { $provider }
# Stands between the passkey button and the password form.
sign-in-or = or
# $link reads as sign-in-register-link.
sign-in-register = New here? { $link }
sign-in-register-link = Create an account
sign-in-forgot-admin-password =
    Forgot the administrator's password? It is in this deployment's environment.
sign-in-not-set-up-title = Not set up yet
sign-in-not-set-up-text =
    Open the setup link that Doorward printed when it started. It creates the first administrator.
sign-in-cookies-blocked-title = Cookies are blocked
# $origin is Doorward's address.
sign-in-cookies-blocked-text =
    Your browser did not keep the cookie that signs you in. Allow cookies for { $origin }, and try
    again.

## The second factor

second-factor-title = Enter your code
second-factor-code = Code
second-factor-code-hint = From your authenticator app, or one of your recovery codes.
second-factor-submit = Verify

## Step-up: an app requires a stronger sign-in

step-up-title = One more step
step-up-needs-passkey = { $app } needs a passkey.
step-up-needs-first-passkey = { $app } needs a passkey, and you have none yet.
step-up-needs-second-factor = { $app } needs a passkey, or an authenticator app.
step-up-needs-first-second-factor =
    { $app } needs a passkey, or an authenticator app, and you have none yet.
step-up-set-up-authenticator = Set up an authenticator app
# $link reads as button-switch-account.
step-up-signed-in-as = Signed in as { $username }. { $link }

## Reauthentication: a change requires a recent sign-in

reauthentication-title = Confirm it's you
reauthentication-lead = This change needs a recent sign-in.
reauthentication-lead-passkey =
    This change needs a recent sign-in. To manage people or passkeys, only your passkey will do.
reauthentication-with-passkey = Confirm with passkey
reauthentication-with-provider = Confirm with { $provider }
reauthentication-submit = Confirm
reauthentication-other-ways = Other ways
# Stands above the buttons of providers that do not ask for a password again.
reauthentication-other-ways-text = These show only that this browser is signed in there.

## Sign-out

sign-out-title = Sign out
sign-out-question = Sign out?
sign-out-lead = You are signed in as { $username }. Signing out leaves every app on this device.
sign-out-submit = Sign out

## Registration

register-title = Create an account
register-title-invited = You're invited
register-lead =
    Doorward makes up a strong passphrase for you. An administrator then approves your account.
register-lead-invited = Doorward makes up a strong passphrase for you.
# Unfolds a field for a password of the reader's own.
register-own-password = Choose my own instead
register-submit = Create account
# $link reads as register-sign-in-link.
register-sign-in = Have an account? { $link }
register-sign-in-link = Sign in
register-passphrase-title = Your passphrase
register-passphrase-advice =
    Save it now, in a password manager or on paper. It is shown only this once. You sign in with it
    and your email.

## Password reset

password-reset-title = Set a password
password-reset-lead = For { $username }. Every device that is signed in now will be signed out.
password-reset-submit = Set password

## The first administrator

setup-title = Set up
setup-heading = Welcome to Doorward
setup-lead = Create the first administrator. You can add a passkey next.
setup-submit = Create account

## The offer of a passkey, after registration, setup or a reset

passkey-offer-title = Welcome
passkey-offer-heading = You're in
passkey-offer-lead =
    Add a passkey, and next time your face, your fingerprint or your device's PIN signs you in.
passkey-offer-lead-unsupported =
    Once Doorward has a host name on HTTPS, you can sign in with a passkey too.
passkey-offer-sign-out = Sign out
