### The pages that only administrators see.

## People

people-title = People
people-lead = Who has an account, and what each may do.
people-sign-everyone-out = Sign everyone out
people-sign-everyone-out-question = Sign everyone out?
people-sign-everyone-out-consequence =
    Every device of every account is signed out at once, this one too. Passwords, passkeys and
    tokens stay.
# $setting is a line of the configuration file. "member" and "operator" are names of roles.
people-operator-warning =
    An account that is given no role becomes an operator. Operators read the log and everyone's
    audit trail, and drive every browser profile that is not limited, with its logins. For people
    who only use the apps, choose member, and set { $setting }.
# $link reads as people-pending-link.
people-pending = Someone is { $link }.
people-pending-link = waiting for approval
people-search = Search
people-status = Status
people-find = Find
people-empty-title = Nobody matches
people-empty-text = Try part of a name or an email.
people-first-page = First
people-next-page = Next
# A badge: the account has not been approved yet.
people-waiting = Waiting
people-disabled = Disabled
people-email-unverified = Email unverified

## Invitations

invitations-invite = Invite
invitations-invite-title = Invite someone
invitations-email-hint = Optional. Apps are told only an email that you give.
invitations-username-hint = Optional. Made from the email otherwise.
invitations-groups-placeholder = ops, family
invitations-create = Create link
invitations-reveal-title = Invitation link
invitations-reveal-advice =
    Send it however you like. It works once, for a week, and is shown only this once.
invitations-title = Open invitations
# Stands in for the name of an invitation that names nobody.
invitations-anyone = Whoever has the link
invitations-revoke-question = Revoke this invitation?
invitations-revoke-consequence = Its link stops working.

## One person

person-back = All people
person-lead-managed = The deployment's environment defines this administrator.
person-lead-active = This account is active.
person-lead-pending = They registered themselves, and reach nothing until you approve.
person-lead-disabled = This account is disabled.
person-enable = Enable
# The account's name, email and role. It is not a browser profile.
person-details = Profile
person-verify-email = I know that this email is theirs. Until then apps are not told it.
person-groups-hint = With commas between them.
person-save-and-approve = Save and approve
person-access = Access
person-reset-link = Reset link
person-reset-title = Make a reset link
person-reset-lead =
    It lets them set a new password. If they have an authenticator app, it also asks for a code.
person-reset-factors = Also remove their password, passkeys, authenticator app, providers and tokens
person-reset-create = Create link
person-reset-advice = Send it to them. It works once, for a day, and is shown only this once.
person-end-sessions = End sessions
person-end-sessions-question = Sign out { $username }?
person-end-sessions-consequence =
    Every device of theirs is signed out at once, but can sign in again. For one that is lost, use
    Revoke all.
person-disable = Disable
person-disable-question = Disable { $username }?
person-disable-consequence =
    Their sessions and tokens end at once. You can enable the account again.
person-remove-question = Remove { $username }?
person-remove-consequence =
    The account and its credentials are deleted for good. If a provider or open registration could
    make them a new one, disable it instead.

## One person's devices, passkeys and tokens

person-revoke-all = Revoke all
person-revoke-all-question = Revoke every way in for { $username }?
person-revoke-all-consequence =
    For a lost phone, which may hold any of them: their devices, passkeys, tokens, password,
    authenticator app and providers are removed at once. You get a link that lets them back in.
person-revoke-all-consequence-managed =
    For a lost phone. Their devices, passkeys, tokens, authenticator app and providers are removed
    at once. Only the password in the deployment's environment stays: change it there.
person-revoke-all-consequence-disabled =
    Their passkeys, password, authenticator app and providers are removed.
person-revoke-all-advice =
    Every way in has been revoked. Send them this link to set a new password. It works once, for a
    day, and is shown only this once.
person-devices = Devices
person-no-devices = They are not signed in anywhere.
person-passkeys = Passkeys
person-no-passkeys = They have no passkey.
person-tokens = Tokens
person-no-tokens = They have no token.
# $name is a device, a passkey or a token.
person-revoke-question = Revoke { $name }?
person-revoke-device = Revoke device
person-revoke-device-consequence =
    It is signed out at once. If it also knows their password, use Revoke all.
person-revoke-device-consequence-unknown-passkey =
    It is signed out at once, but may hold one of their passkeys: revoke that too. If you do not
    know which, or it knows their password, use Revoke all.
person-revoke-device-with-passkey =
    Also revoke the passkey { $name }, or it may sign straight back in. Their other devices that
    used a passkey must then sign in again.
person-revoke-passkey = Revoke passkey
person-revoke-passkey-consequence =
    It will no longer sign them in, and the devices that may hold it are signed out.
person-revoke-token = Revoke token

## Webhooks

webhooks-title = Webhooks
webhooks-lead = Send audit actions to another service as they happen.
webhooks-empty-title = No webhooks yet
webhooks-empty-text = Hear of a sign-in from a new device in ntfy, Slack or a service of your own.
webhooks-add = Add webhook
webhooks-add-title = Add a webhook
webhooks-url = URL
webhooks-format = Format
webhooks-format-json = JSON (Standard Webhooks)
webhooks-format-plain = Plain text (ntfy)
webhooks-format-text = Text field (Slack-style)
# Stands above the checkboxes of the actions to send.
webhooks-actions = Send
webhooks-all-actions = Everything
# The same, in a webhook's list of actions.
webhooks-all-actions-listed = everything
webhooks-reveal-title = Signing secret
webhooks-reveal-advice =
    Your receiver can check each delivery's signature with this. It is shown only this once.
webhooks-send-test = Send test
webhooks-remove-question = Remove { $name }?
webhooks-remove-consequence = What is still queued for it is not sent.
webhooks-delivered = Delivered
webhooks-queued = Queued
webhooks-retrying = Retrying
webhooks-failed = Failed
