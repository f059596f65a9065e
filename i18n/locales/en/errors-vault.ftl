### Errors of the vault's key. key, key_file and previous_key are names of settings.

vault-key-too-short =
    The vault's key needs at least { $min } characters. `openssl rand -base64 32` makes one.
vault-key-missing =
    The vault's key is missing, and this database was set up with one. Put it back at { $path },
    or set key or key_file. { vault-key-advice }
vault-wrong-key =
    The vault's key is wrong: it is not the one that this database was sealed with.
    { vault-key-advice }
vault-key-advice =
    Replicas, and a restored backup, need that same key. If it is lost for good, see
    `doorward key discard --help`.
vault-cannot-read-key-file = Cannot read the vault's key file: { $cause }.
vault-cannot-write-key-file = Cannot write the vault's key file: { $cause }.
vault-retired-key-file-in-use =
    The present key is to be kept as { $path }, but that file holds something else. Move it away.
vault-key-from-settings =
    The key comes from your settings, so Doorward cannot replace it. Set previous_key to the
    present key and key to a new one, restart, and run this again.
