### The limits of a running browser, why one did not start, and why a node is degraded.

## Limits

browser-cdp-response-too-large = The browser's answer is larger than { $max_mib } MiB.
browser-cdp-response-too-complex =
    The browser's answer has too many parts, or is nested too deeply.
browser-cdp-too-many-clients =
    A browser takes at most { $max } CDP clients. Disconnect one first.
browser-relay-needs-session-stop = That would end the browser, which needs the scope session:stop.
browser-relay-too-complex = The command has too many parts.

browser-key-not-used =
    This profile is not end-to-end encrypted, so the encryptKey was not used. To encrypt it, stop
    its browser and set e2eEncryptionEnabled with that key.

## What to do about a Chromium that did not start: $cure in browser-launch-failed

browser-launch-no-output = it printed nothing
browser-cure-replace-snap =
    a snap cannot be confined, or reach data_dir; install a Chromium that is not a snap, such as
    Google Chrome's .deb, and set chromium to its path
browser-cure-allow-user-namespaces =
    allow user namespaces (on Ubuntu, install deploy/apparmor/doorward; for Docker, see
    docs/installing.md), or set browser_sandbox = false to run it without its sandbox
browser-cure-run-by-hand = run it with --headless to see why, or set chromium to another

## The reasons in /api/agent/status

browser-health-chromium-missing =
    Chromium is no longer where it was at start-up. Install it again.
browser-health-launch-failing =
    The last launch of Chromium failed. The log and doorward doctor say why.
browser-health-unconfined =
    Browsers are not confined, so only admin gets CDP. The log and doorward doctor say why.
browser-health-checkpoints-failing =
    { $count ->
        [one] One running profile
       *[other] { $count } running profiles
    } could not be saved. The log says why.
browser-health-unresponsive =
    { $count ->
        [one] One browser is
       *[other] { $count } browsers are
    } not answering, and will be ended after browser_hang_timeout.
browser-health-full = No more browsers can start, as browser_max is { $max }.
status-low-disk = The disk of data_dir has less than { $mib } MiB free.
status-database-unreachable = The database has not answered for { $seconds } seconds.
