### The errors of adding a passkey and of signing in with one.

passkey-unsupported-url =
    Passkeys need a host name on HTTPS, or localhost, and Doorward's url is { $url }.
passkey-not-found = That passkey does not exist.
passkey-ceremony-expired = That took too long, or was already used. Try again.
passkey-malformed-response = The browser's answer is not a WebAuthn credential.
passkey-registration-rejected = The passkey was not accepted: { $cause }.
passkey-too-large = The passkey is larger than any real one.
passkey-already-registered = That passkey is already registered.
passkey-too-many = An account holds at most { $max } passkeys. Remove one first.
passkey-not-registered = That passkey is not registered here. It may have been removed.
passkey-wrong-account = That passkey belongs to another account.
passkey-assertion-rejected = The passkey was not accepted: { $cause }.
passkey-possibly-cloned = This passkey's counter went backwards, so it may have been cloned.
