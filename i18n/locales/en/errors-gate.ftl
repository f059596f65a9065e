### Errors on the way to a guarded app: the gate, forward auth and the built-in proxy.

gate-not-allowed = You are signed in as { $username }, who may not open { $app }.
gate-token-for-other-apps = This token is limited to other apps than { $app }.
gate-token-too-weak =
    { $app } takes only tokens that were made after a stronger sign-in, or from the shell.
gate-cross-origin =
    Another site sent this to { $app }. Set preflight = true on the app to allow that.
gate-hidden-origin =
    A page that hides its origin sent this to { $app }, so it may be another site. If it is the
    app's own, serve the app over HTTPS, or change its referrer policy from no-referrer to
    same-origin.

access-malformed-host = The request's host is missing or malformed.
access-unknown-host =
    No app is configured for { $name }. It needs an [[app]] entry in the settings of the Doorward at
    { $own_origin }. If it is Doorward's own name, set `url` to it instead.
access-url-not-set =
    No app is configured for { $name }. Doorward takes its own address to be { $own_origin }. Set
    `url` to the address that browsers use, such as { $requested_origin }.
access-forbidden-upgrade =
    The Upgrade header names HTTP/2, or cannot be read. Send the request without it, or have the
    proxy remove it before it asks Doorward.
access-step-up-required = { $app } needs a stronger sign-in. Reload the page.
access-page-on-app-host = Doorward's pages are at { $own_origin }.
access-cookies-refused =
    Your browser did not keep the cookie that { $origin } needs to sign you in. Open it at that very
    address, allow its cookies, and try again.
access-code-expired = This step of signing in was already used, or took too long.

forward-auth-untrusted-proxy = { $address } is not in trusted_proxies, so it may not ask.
forward-auth-host-mismatch =
    Host names the app at { $host }, but X-Forwarded-Host names { $forwarded_host }. The proxy must
    set X-Forwarded-Host itself, and must not reach Doorward by an app's host name.
forward-auth-disguised-header =
    An app could take the { $header } header for one that the proxy has set.
forward-auth-missing-header =
    The proxy must send exactly one { $header } header. See the snippets in deploy/.
forward-auth-invalid-method = The { $header } header is not a method.
forward-auth-relative-path = The path that the proxy asks about does not start with a slash.

proxy-no-path = The request has no path.
proxy-no-upstream = { $app } has no upstream in Doorward's settings.
proxy-upstream-failed =
    Doorward let you in, but the app ({ $app }) is not answering. It may be down or restarting; the
    log has the cause.
proxy-upstream-timeout = The app ({ $app }) took too long to answer. Try again in a moment.
proxy-forbidden-upgrade = The app switched to HTTP/2, or to a protocol whose name cannot be read.
proxy-unrequested-upgrade = The app switched protocols without being asked to.
