### Errors of browsers, tabs, cookie imports and hand-offs, and what the browser says in the live view.

## Starting and stopping

browser-chromium-not-found =
    browser is on, but Chromium was not found. Install it (apt-get install chromium bubblewrap),
    or set chromium to its path.
browser-launch-failed = Chromium did not start ({ $cause }). To mend that, { $cure }.
browser-too-many-running =
    { $max } browsers are running, which is the most that may. Stop one first.
browser-unknown-id = No browser with that session id is running.
browser-no-default-profile = userId is missing, and there is no profile that you may use.
browser-several-profiles = userId is missing, and you may use several profiles: { $ids }.
browser-stopped = The browser has stopped. Start it again.
browser-process-ended = The browser has stopped.
browser-hand-off-pending =
    A person is signing in on this profile. Wait until that login has ended.

## The DevTools protocol

browser-cdp-timeout = The page did not answer in time.
browser-cdp-disconnected = The browser has stopped. Try again.
browser-cdp-command-failed = The browser could not do that: { $cause }.
browser-cdp-unconfined-needs-admin =
    Browsers are not confined on this server, so CDP needs the scope admin.
browser-cdp-not-an-object = A CDP message is a JSON object.
browser-relay-scheme-not-navigable = Only http and https are navigable.
browser-relay-context-proxy = A context cannot have its own proxy. Set one on the profile.
browser-relay-ignore-tls-errors = TLS errors are not ignored.
browser-relay-nested-session = Only flat sessions are relayed.
# These are Chromium's own words, which CDP clients may compare. Do not translate them.
browser-relay-unknown-session = Session with given id not found.

## Tabs

browser-tab-not-found = There is no such tab. Its browser may have stopped.
browser-tab-closed = That tab has been closed.
browser-tab-too-many = A profile has at most { $max } tabs. Close one first.
browser-tab-crashed = The page crashed. The next request opens it again.
browser-tab-url-not-navigable =
    Only http and https URLs, of up to { $max_length } characters, are navigable.
browser-tab-url-without-host = The URL has no host.
browser-tab-private-address =
    { $endpoint } is a private or local address; list it in egress_allow to reach it.
browser-tab-not-allowlisted = { $endpoint } is not in egress_allow, and egress_public is off.
browser-tab-connection-failed =
    The page did not load: its host, or one that it redirects to, is unreachable, or is private
    and not in egress_allow.
browser-tab-load-failed = The page did not load: { $cause }.
browser-tab-no-history = There is no page to go back to.
browser-tab-unknown-ref = No snapshot of this tab has shown that ref. Take one, and pass a ref as e12.
browser-tab-stale-element = That element is hidden, or the page has changed. Take a new snapshot.
browser-tab-element-not-visible = That element is not visible.
browser-tab-element-not-editable =
    That element does not take text. To send it keys anyway, click it, and type without a ref.
browser-tab-no-such-option = That list has no such option. It has: { $options }
browser-tab-no-target = That action needs a ref, or x and y.
browser-tab-text-too-long = At most { $max } characters can be typed at once.
browser-tab-unknown-key =
    A key is one character, Space, or one of { $named_keys }, after any of Control+, Shift+, Alt+
    and Meta+.

## Importing cookies

browser-cookies-too-large = Cookies may take up { $max_mib } MiB at most.
browser-cookies-too-many = At most { $max } cookies can be imported at once.
browser-cookies-invalid-json = The cookies are not JSON: { $cause }.
browser-cookies-unknown-format =
    Send { "{" }"cookies": [...]{ "}" }, a list of cookies, or a cookies.txt.
browser-cookies-empty = There is no cookie to import.
# $summary is made of the next two messages.
browser-cookies-all-rejected = There is no cookie to import. { $summary }
browser-cookies-rejected-entry = Entry { $position }: { $reason }.
browser-cookies-rejected-more = And { $count } more.

## Why one cookie was left out: the API's `reason`, and $reason above

browser-cookie-not-an-object = it is not an object
browser-cookie-missing-name = its name is missing, or is not text
browser-cookie-missing-value = its value is missing, or is not text
browser-cookie-invalid-same-site = its sameSite is not Strict, Lax or None
browser-cookie-unreadable-expiry = its expiry is neither a number nor a date
browser-cookie-wrong-field-count = it does not have seven fields with tabs between them
browser-cookie-invalid-flag = its second and fourth fields must be TRUE or FALSE
browser-cookie-non-numeric-expiry = its expiry is not a number
browser-cookie-invalid-domain = its domain is missing, or is no host name
browser-cookie-forbidden-character = its name or value holds a semicolon or a control character
browser-cookie-invalid-length = its name and value are empty, or longer than { $max_bytes } bytes
browser-cookie-invalid-path = its path does not start with a slash
browser-cookie-expired = it has expired
browser-cookie-refused-by-chromium =
    Chromium did not keep it; check its domain, that it is not given twice, that __Secure- goes
    with secure, and that the site has under 180 cookies

## Hand-offs

browser-hand-off-domain-count = allowedDomain names 1 to { $max } domains.
browser-hand-off-invalid-domain = { $quoted_name } is no domain. Write one such as example.com.
browser-hand-off-public-suffix =
    { $domain } is a public suffix, under which anyone can have a site. Name the site's own domain.
browser-hand-off-url-outside-domains = The url is not within allowedDomain.
browser-hand-off-ttl-out-of-range = ttlSec is from 1 to { $max_seconds }.
browser-hand-off-already-pending =
    This profile already has a login pending. Finish or cancel that first.
browser-hand-off-on-other-node = This login is on the node { $node }. Send the request there.
browser-hand-off-completed =
    Login complete. The agent carries on, signed in. You can close this page.
browser-hand-off-canceled = This login was canceled. Nothing that was typed is kept.
browser-hand-off-expired =
    This login has expired. Nothing that was typed is kept. Ask the agent for a new link.
browser-hand-off-link-already-used =
    This link has already been used. If that was not you, cancel the login from Doorward's home
    page.
browser-hand-off-wrong-link-token = This link is not whole. Open it again, exactly as it was sent.
browser-hand-off-missing-cookie = Open the link that you were sent, and choose Start sign-in.
browser-hand-off-wrong-cookie =
    This browser does not hold this login. Someone may have taken it over.
browser-hand-off-wrong-csrf-token = The X-CSRF-Token header is missing or wrong.
browser-hand-off-navigation-blocked =
    Blocked a jump to { $host }: this login stays within { $domains }.
browser-hand-off-page-not-ready = The page is still opening.
browser-hand-off-prompt-open = Answer the page's question first.
browser-hand-off-no-prompt = The page has no question open.
browser-hand-off-no-blocked-jump = No jump to that host is waiting to be allowed.
browser-hand-off-no-more-time = This login has had all the time that handoff_max_ttl allows.
# Who asked for the hand-off. $token is the token's name, and $user its owner.
browser-hand-off-asked-by-token = { $token } ({ $user }'s token)

## Notices and prompts in the live view

browser-live-view-load-failed =
    { $host } did not load: it is unreachable, has a bad certificate, or is a private address that
    is not in egress_allow.
browser-live-view-leave-page = Leave this page?
browser-live-view-credentials =
    { $origin } asks for a username and a password. They last for this login only: the agent gets
    whatever cookie the site sets, but not them.
