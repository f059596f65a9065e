### What many pages share: the navigation bar, buttons, fields and times.

product-name = Doorward
# The text of the browser's tab.
document-title = { $page } · { product-name }

## The navigation bar

# Screen readers say this for the row of links.
nav-main = Main
nav-apps = Apps
nav-tokens = Tokens
nav-profiles = Profiles
nav-people = People
nav-audit = Audit
nav-webhooks = Webhooks
nav-account-menu = Account menu
nav-account = Account
nav-passkeys = Passkeys
nav-sessions = Sessions
nav-sign-out = Sign out

## Buttons

button-cancel = Cancel
button-continue = Continue
button-save = Save
button-remove = Remove
button-revoke = Revoke
button-manage = Manage
# Screen readers say this for "Manage". $name is a profile or an account.
button-manage-named = Manage { $name }
button-try-again = Try again
button-open-doorward = Open Doorward
button-switch-account = Switch account
button-back-to-sign-in = Back to sign-in

## Forms

field-username = Username
field-password = Password
field-new-password = New password
field-name = Name
field-email = Email
field-role = Role
field-groups = Groups
# The placeholder of a field that may stay empty.
field-optional = Optional
field-new-password-hint = At least { $min_length } characters. A few unrelated words work well.
# The option of a filter that does not filter.
field-any = Any
field-file-choose = Choose a file
field-file-paste = Or paste it here
field-file-too-large = The file is larger than { $mebibytes } MiB.

form-unreachable = Doorward did not answer. Check your connection and try again.
# $cause is the parser's own error text.
form-unreadable = The form cannot be read: { $cause }.
form-not-utf8 = The form is not UTF-8 text.

## The button beside a secret that is shown once

secret-copy = Copy
secret-copied = Copied
# The browser has no clipboard here, so the reader must copy by hand.
secret-copy-failed = Select it and copy

## Lists

# Screen readers say this for the links to a list's other pages.
list-pager = Pages
list-never-used = Never used
# $time is a relative time, or a date.
list-last-used = Last used { $time }
list-good-until = Good until { $date }

## Times

time-just-now = just now
time-minutes-ago =
    { $count ->
        [one] { $count } minute ago
       *[other] { $count } minutes ago
    }
time-hours-ago =
    { $count ->
        [one] { $count } hour ago
       *[other] { $count } hours ago
    }
time-days-ago =
    { $count ->
        [one] { $count } day ago
       *[other] { $count } days ago
    }
# $month is a number from 1 to 12.
time-date =
    { $day } { $month ->
        [1] Jan
        [2] Feb
        [3] Mar
        [4] Apr
        [5] May
        [6] Jun
        [7] Jul
        [8] Aug
        [9] Sep
        [10] Oct
        [11] Nov
       *[12] Dec
    } { $year }
