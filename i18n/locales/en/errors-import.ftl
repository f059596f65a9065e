### What is wrong with a line of a file of users. Each message is the $cause of the first two.

import-at-line = line { $line }: { $cause }
import-at-line-of-user = line { $line }, user { $user }: { $cause }

import-no-users = the file lists no user
import-hash-in-wrong-field = a hash stands in another field than the password's
import-invalid-field = { $cause }
import-invalid-hash = { $cause }
import-invalid-totp-secret = the TOTP secret is not base32 of at least 16 characters
import-invalid-boolean = { $value } is neither true nor false
import-invalid-status = the status { $value } is neither active nor disabled
import-duplicate-login =
    { $login } is also on line { $first_line }; names and emails must differ in more than letter
    case
import-login-taken = { $login } already belongs to another account

## `name:hash` lists

import-expected-name-and-hash =
    expected name:hash. CSV needs a header row with a username column, and Authelia's file a users:
    line
import-missing-hash = the hash is missing
import-third-field-not-totp = the third field is not a TOTP secret; if it is a comment, remove it

## CSV

import-duplicate-column = two columns mean { $title }; remove one
import-unclosed-quote = a quote opens here, and does not close before the next row
import-too-many-cells =
    the row has more cells than the header; put quotes around a hash or a list that holds commas

## Authelia's YAML

import-invalid-yaml = this is not valid YAML: { $cause }
import-recursive-alias = an alias refers to what holds it
import-nested-too-deeply = this is nested too deeply
import-duplicate-key = { $key } is given twice
import-second-document = a second YAML document starts here; import one at a time
import-empty-file = the file is empty
import-misplaced-user = this user is not directly under users:; check the indentation
import-missing-password = the password is missing
import-value-not-text = { $key } must be plain text
import-group-not-text = a group must be plain text
