### Browser profiles. A profile is a browser, with its logins, that agents use.

## The list

profiles-title = Profiles
profiles-lead = The browsers that your agents use.
profiles-empty-title = No profiles yet
profiles-empty-text =
    Each holds one set of logins, sealed, and lends an agent a browser that has them.
profiles-new = New profile
profiles-id = Id
profiles-id-placeholder = shopping
# "userId" is a field of the API.
profiles-id-hint = What agents call it: their userId.
profiles-encrypt = Encrypt end to end, under a key that is given at each launch
profiles-create = Create profile
profiles-locked = Locked
profiles-running = Running
# A badge: the profile is encrypted end to end.
profiles-end-to-end = End-to-end
# $proxy is the address of the proxy that the browser connects through.
profiles-proxy = Through { $proxy }
# $time is a relative time, or a date.
profiles-saved = Saved { $time }
profiles-started = Started { $time }
profiles-launch = Launch
profiles-launch-locked = It cannot be launched until an administrator unlocks it.
profiles-launch-title = Launch { $profile }
profiles-stop = Stop
profiles-encryption-key = Encryption key
profiles-encryption-key-hint =
    32 to 256 characters. Doorward does not keep it, and cannot recover it.

## One profile

profile-page-back = All profiles
profile-page-lead-locked = It is locked: nothing can start it until an administrator unlocks it.
profile-page-lead-running = Its browser is running.
profile-page-lead-stopped = Its browser is stopped, and starts when an agent asks for it.
profile-page-settings = Settings
profile-page-proxy = Outbound proxy
profile-page-proxy-hint = http://host:port or socks5://host:port. Changing it stops the browser.
profile-page-proxy-username = Proxy username
profile-page-proxy-password = Proxy password
# The placeholder of a password that is set. Left empty, it stays as it is.
profile-page-proxy-password-unchanged = Unchanged
profile-page-manage = Manage
profile-page-lock = Lock
profile-page-lock-question = Lock { $profile }?
profile-page-lock-consequence =
    Its browser stops, and nothing can start it until an administrator unlocks it.
profile-page-unlock = Unlock
profile-page-encryption = Encryption
profile-page-encryption-on = Encrypt end to end
profile-page-encryption-off = Turn end-to-end encryption off
profile-page-delete = Delete
profile-page-delete-question = Delete { $profile }?
profile-page-delete-consequence =
    Agents lose it at once. It waits in the bin for a week, from where you can restore it.

## Tags, groups and search

profile-labels-title = Group and tags
profile-labels-group = Group
profile-labels-group-hint = A heading in the list. It gives no access.
profile-labels-tags = Tags
profile-labels-tags-hint = With commas between them.
profile-labels-submit = Set group and tags
# A badge.
profile-labels-tag = #{ $tag }
profile-search = Search
profile-search-tag = Tag
profile-search-submit = Find
profile-search-empty-title = No profile matches
profile-search-empty-text = Try fewer words, or another group or tag.

## Several at once

profile-selection-select = Select { $profile }
profile-selection-all = Select all
profile-selection-first = Select the first { $count }
profile-selection-none = Select none
# The ellipsis says that a confirmation follows.
profile-selection-stop = Stop…
profile-selection-delete = Delete…
profile-selection-stop-question =
    { $count ->
        [one] Stop this profile's browser?
       *[other] Stop the browsers of these { $count } profiles?
    }
profile-selection-stop-consequence =
    Each that is running is saved first. Its tabs close, and a pending login is canceled.
profile-selection-delete-question =
    { $count ->
        [one] Delete this profile?
       *[other] Delete these { $count } profiles?
    }
profile-selection-delete-consequence =
    Agents lose them at once. They wait in the bin for a week, from where you can restore them.
profile-selection-empty-title = No profile is selected
profile-selection-empty-text = Go back to the list, and tick the profiles first.
# $reason is one or more whole sentences.
profile-selection-failure = { $profile }: { $reason }

## The bin

profile-bin-title = Bin
profile-bin-lead = Deleted profiles wait here for a week. No agent can use them.
profile-bin-empty-title = The bin is empty
profile-bin-empty-text = A profile that is deleted appears here.
# $time is a relative time, such as "5 minutes ago".
profile-bin-dates = Deleted { $time }, kept until { $date }
profile-bin-restore = Restore
profile-bin-restore-title = Restore { $profile }
profile-bin-restore-hint = Give it another if a new profile has taken this one.
profile-bin-purge = Purge
profile-bin-purge-question = Purge { $profile }?
profile-bin-purge-consequence =
    Its cookies, site storage and downloads are deleted. This cannot be undone.

## Importing cookies

profile-cdp-title = CDP address
profile-cdp-lead =
    For Playwright, Playwright MCP or Puppeteer, with a token in the Authorization header. It never
    changes, and connecting starts the browser.

profile-cookies-title = Cookies
profile-cookies-lead =
    Up to 500, as a cookies.txt or as JSON from Playwright or a browser extension.
profile-cookies-file = Cookie file
profile-cookies-submit = Import cookies

## Who may use a profile

profile-audience-title = Who may use it
profile-audience-users = Only these users
profile-audience-groups = And these groups
# "operator" is a role's name, which is not translated.
profile-audience-hint =
    Names, with commas between them; they also need the role operator. With both empty, every
    operator can use its logins. Administrators always can.
profile-audience-submit = Set access
# $names is a list of users and groups.
profile-audience-summary = For { $names }

## Cloning, exporting and importing

profile-transfer-new-id = New id
profile-transfer-passphrase = Passphrase
profile-transfer-clone = Clone
profile-transfer-clone-title = Clone, with its logins
profile-transfer-export = Export
# "One" is a passphrase.
profile-transfer-export-hint =
    With one, the file holds the logins and the proxy password, sealed. Without, only the settings.
profile-transfer-download = Download
profile-transfer-import = Import
profile-transfer-import-title = Import a profile
profile-transfer-import-file = Exported file
profile-transfer-import-hint = If it was exported with its secrets.
profile-transfer-import-submit = Import profile
