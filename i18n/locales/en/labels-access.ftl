### What roles and tokens can do.

role-summary-member = Uses the apps, and nothing else.
role-summary-viewer = Only reads in the apps. Sees the server's log and the browser profiles.
role-summary-operator =
    Uses the apps, reads the log and everyone's audit trail, and drives the browser profiles with
    their logins.
role-summary-admin = Can do everything, and manages people.

scopes-none = no scope
token-limited-to-apps = apps: { $names }
token-limited-to-profiles = profiles: { $names }
