### The errors of checking typed text and of decoding a file.

text-missing = The { text-field } is missing.
text-too-long = The { text-field } is longer than { $max_chars } characters.
text-invisible-character = The { text-field } holds a control or invisible character.
text-unknown-choice =
    { $kind ->
        [role] { $given } is no role.
        [scope] { $given } is no scope.
        [status] { $given } is no status.
        [channel] { $given } is no channel.
        [result] { $given } is no result.
        [format] { $given } is no format.
       *[audit-action] { $given } is no audit action.
    } Choose from: { $choices }.
text-malformed-id = Nothing has that id.
text-binary-file = The file is not text. Save it as UTF-8 text.
text-invalid-utf8 = Line { $line } is not UTF-8. Save the file as UTF-8.
text-invalid-utf16 = The file is broken UTF-16. Save it as UTF-8.
text-field =
    { $field ->
       *[name] name
        [username] username
        [email] email
        [group-name] group name
        [device-name] device name
        [token-name] token's name
        [app-name] app's name
        [profile-name] profile's name
        [label] label
        [reason] reason
        [session-key] sessionKey
    }
text-invalid-time = write a time such as 2030-01-31T12:00:00Z
