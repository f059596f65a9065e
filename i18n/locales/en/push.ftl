### Notifications of hand-offs: the messages, the account page's panel, and the errors.

## A push message

push-message-title = Sign in to { $site }
push-message-body = { $asked_by } asks you to sign in.
push-message-body-with-reason = { $asked_by } asks: { $reason }
push-message-test-title = Doorward
push-message-test-body = Notifications work on this device.

## The account page

notifications-title = Notifications
notifications-lead =
    Be told when an agent asks you to sign in for it. A device is told for as long as it stays
    signed in.
notifications-turn-on = Notify this device
notifications-needs-script = Turning notifications on needs JavaScript.
notifications-denied =
    Notifications are blocked for this site. Allow them in the settings of your browser or device,
    then reload this page.
notifications-dismissed = Notifications were not allowed. Try again, and choose Allow.
notifications-needs-install =
    On an iPhone or iPad, only the installed app gets notifications. Tap Share, then Add to Home
    Screen, open Doorward from there, and come back to this page.
notifications-needs-https = Notifications need Doorward to be served over https.
notifications-unsupported = This browser cannot receive notifications.
notifications-failed = The browser could not subscribe: { $cause }
notifications-added = Added { $date }
notifications-last-sent = Last sent { $time }
notifications-last-failed = Sending failed { $time }: { $cause }
notifications-test = Send a test
notifications-remove = Turn off
notifications-remove-question = Stop notifying { $device }?
notifications-remove-consequence = It stays signed in. To turn notifications on again, use that device.
notice-notifications-on = Notifications are on
notice-notifications-off = Notifications are off
notice-test-queued = The test is still being sent

## The home page

home-notifications-off = This device is not told when an agent asks for a sign-in. { $link }
home-notifications-link = Turn on notifications

## Errors

push-not-found = That device is not subscribed to notifications.
push-too-many = At most { $max } of your devices can get notifications. Turn one off first.
push-too-large = A push subscription can have at most { $max_bytes } bytes.
push-malformed = A push subscription must be JSON with endpoint, keys.p256dh and keys.auth.
push-invalid-endpoint = The push endpoint must be an https:// URL without a name or password.
push-invalid-keys =
    A push subscription needs a P-256 public key and a secret of 16 bytes, both in base64url.
push-endpoint-refused =
    Doorward may not reach this browser's push service, { $endpoint }. An administrator can list it
    in egress_allow.
push-https-required = A push endpoint needs https://, unless { $endpoint } is listed in egress_allow.
push-gone =
    The push service no longer knows that device, so it was removed. Turn notifications on again
    there.
push-not-sent = The test was not sent: { $cause }
