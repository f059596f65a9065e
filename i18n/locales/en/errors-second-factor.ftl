### The errors of authenticator apps and recovery codes.

second-factor-sign-in-expired = That took too long. Sign in again.
second-factor-missing-code = Enter the code from your authenticator app, or a recovery code.
second-factor-wrong-code =
    That code is wrong, or has been used. Wait for the next one, or use a recovery code.
second-factor-already-set-up = An authenticator app is already set up. Turn it off first.
second-factor-no-enrolment =
    No authenticator app is being set up, or that took too long. Start from your account page.
second-factor-wrong-enrolment-code =
    That code is wrong. Check that your device's clock is right, and try the next one.
second-factor-recovery-needs-totp =
    Recovery codes stand in for an authenticator app. Set one up first.
