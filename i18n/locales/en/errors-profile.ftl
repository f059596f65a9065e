### The errors of stored browser profiles, their leases and their hand-off records.

profile-not-found = There is no profile { $id }. Creating one needs the scope profile:write.
profile-invalid-id =
    A profile's id has 1 to 64 letters, digits and . _ - @ +, does not start with a dot, and is not
    "import".
profile-already-exists = There is already a profile { $id }.
profile-too-many = There can be at most { $max } profiles. Delete one first.
profile-too-many-tags = A profile has at most { $max } tags.
profile-comma-in-tag = The tag { $tag } has a comma. Give each tag by itself.
profile-not-in-bin = That profile is not in the bin. It has been restored or purged.
profile-id-taken = Another profile is now called { $id }. Restore this one under another id.
profile-locked = The profile { $id } is locked. An administrator can unlock it.
profile-concurrent-change = The profile changed meanwhile. Try again.
profile-token-not-allowed = This token is limited to other profiles.
profile-not-in-audience = The profile { $id } is limited to other users and groups.
profile-too-many-users = A profile names at most { $max } users. Use a group.
profile-unknown-user = There is no account named { $name }.
profile-still-running = Stop its browser first.
profile-running-elsewhere =
    The profile { $id } is running on the node { $node }. Send the request there, or stop it first.
profile-lease-lost = This node no longer holds the profile.
profile-state-too-large = The profile's state is larger than { $max_mib } MiB.
profile-key-required = This profile is end-to-end encrypted. Send its encryptKey.
profile-wrong-key = That is not this profile's encryptKey. Its state is unharmed.
profile-invalid-key-length = An encryptKey has 32 to 256 characters.
profile-key-without-encryption = An encryptKey needs e2eEncryptionEnabled.
profile-key-without-encryption-change =
    An encryptKey goes with a change of e2eEncryptionEnabled. To change the key, turn that off with
    the old one, and on with the new.
profile-invalid-proxy = Write the proxy as http://host:port or socks5://host:port.
profile-private-proxy =
    The proxy { $endpoint } is a private or local address; list it in egress_allow to reach it.
profile-proxy-credentials-too-long =
    A proxy's username and password have at most { $max_bytes } bytes each.
profile-passphrase-without-secrets =
    A passphrase is for an export with secrets. Set excludeSecrets to false.
profile-export-needs-passphrase = An export with secrets needs a passphrase.
profile-import-needs-passphrase = This export holds secrets. Give its passphrase.
profile-unknown-export-format = This is not a profile in the format { $expected }.
profile-unreadable-export = The passphrase is wrong, or the export is damaged.
profile-hand-off-not-found = There is no such login.
profile-too-many-hand-offs =
    { $max } logins are pending, which is the most that may. Finish or cancel one first.
