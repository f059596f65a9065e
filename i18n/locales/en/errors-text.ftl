### The errors of checking typed text and of decoding a file.

text-missing =
    { $field ->
       *[name] The name is missing.
        [username] The username is missing.
        [email] The email is missing.
        [group-name] The group name is missing.
        [device-name] The device name is missing.
        [token-name] The token's name is missing.
        [app-name] The app's name is missing.
        [profile-name] The profile's name is missing.
        [label] The label is missing.
        [tag] A tag is empty.
        [reason] The reason is missing.
        [session-key] The sessionKey is missing.
    }
text-too-long =
    { $field ->
       *[name] The name is longer than { $max_chars } characters.
        [username] The username is longer than { $max_chars } characters.
        [email] The email is longer than { $max_chars } characters.
        [group-name] The group name is longer than { $max_chars } characters.
        [device-name] The device name is longer than { $max_chars } characters.
        [token-name] The token's name is longer than { $max_chars } characters.
        [app-name] The app's name is longer than { $max_chars } characters.
        [profile-name] The profile's name is longer than { $max_chars } characters.
        [label] The label is longer than { $max_chars } characters.
        [tag] A tag is longer than { $max_chars } characters.
        [reason] The reason is longer than { $max_chars } characters.
        [session-key] The sessionKey is longer than { $max_chars } characters.
    }
text-invisible-character =
    { $field ->
       *[name] The name holds a control or invisible character.
        [username] The username holds a control or invisible character.
        [email] The email holds a control or invisible character.
        [group-name] The group name holds a control or invisible character.
        [device-name] The device name holds a control or invisible character.
        [token-name] The token's name holds a control or invisible character.
        [app-name] The app's name holds a control or invisible character.
        [profile-name] The profile's name holds a control or invisible character.
        [label] The label holds a control or invisible character.
        [tag] A tag holds a control or invisible character.
        [reason] The reason holds a control or invisible character.
        [session-key] The sessionKey holds a control or invisible character.
    }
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
text-invalid-time = write a time such as 2030-01-31T12:00:00Z
