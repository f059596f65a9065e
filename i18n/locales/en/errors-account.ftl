### The errors of managing accounts, registering, invitations, reset links and setup.

account-not-found = That account does not exist.
account-name-not-found = There is no account named { $name }.
account-login-taken = { $login } already belongs to an account.
account-awaiting-approval = Your account is waiting for an administrator to approve it.
account-defined-by-environment =
    This account is defined by DOORWARD_ADMIN_USER and DOORWARD_ADMIN_PASSWORD. Change it there, and
    restart.
account-cannot-return-to-pending =
    An account cannot go back to waiting for approval. Disable it instead.
account-last-administrator = { $username } is the last administrator. Make someone else one first.
account-last-credential = That is your last way to sign in. Add another first.
account-admin-as-default-role = The default role cannot be admin. Choose member, viewer or operator.
account-invalid-username = The username { $username } may hold only letters, digits and . _ - @ +
account-invalid-email = { $email } is not an email address.
account-invalid-group =
    The group { $group } holds a comma or a percent sign, which apps could read as two groups.
account-too-many-groups = An account can be in at most { $max } groups.
account-registration-closed = Accounts here are made by invitation. Ask an administrator for one.
account-too-many-pending =
    Too many accounts are waiting for approval. Ask an administrator for an invitation.
account-invitation-not-found = That invitation has been used, or has expired.
account-invitation-expired = This invitation has been used or has expired. Ask for a new one.
account-invitation-for-other-email = This invitation is for { $email }.
account-reset-link-expired = This link has been used or has expired. Ask for a new one.
account-reset-while-disabled = That account is disabled. Enable it first.
account-reset-would-bypass-passkeys =
    That account has its password off, so a reset link would go around its passkeys. If they are
    lost, remove them with the reset (--factors).
account-already-set-up = Doorward is already set up. Sign in instead.
account-wrong-setup-link =
    Setting up needs the link that Doorward printed when it started. Restart it for a new one.
