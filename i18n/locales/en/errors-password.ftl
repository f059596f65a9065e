### The errors of choosing a password and of signing in with one.

password-missing-input = Enter your username or email, and your password.
password-input-too-long = A name or password has at most { $max } characters.
password-wrong-credentials = Wrong username or password.
password-queue-full = Too many passwords are being checked. Try again in a moment, or use a passkey.
password-passkey-required = Add a passkey first.
password-too-short =
    { $kind ->
        [passphrase] The passphrase needs at least { $min } characters; this one has { $length }.
       *[password] The password needs at least { $min } characters; this one has { $length }.
    } { password-advice }
password-too-long =
    { $kind ->
        [passphrase] The passphrase is longer than { $max } characters.
       *[password] The password is longer than { $max } characters.
    }
password-repetitive =
    { $kind ->
        [passphrase] That passphrase is too common: it repeats itself.
       *[password] That password is too common: it repeats itself.
    } { password-advice }
password-sequential =
    { $kind ->
        [passphrase] That passphrase is too common: it is a run of letters, digits or keys.
       *[password] That password is too common: it is a run of letters, digits or keys.
    } { password-advice }
password-mostly-date =
    { $kind ->
        [passphrase] That passphrase is too common: it is mostly a date.
       *[password] That password is too common: it is mostly a date.
    } { password-advice }
password-well-known =
    { $kind ->
        [passphrase] That passphrase is too common: it is made of well-known passwords or your name.
       *[password] That password is too common: it is made of well-known passwords or your name.
    } { password-advice }
password-advice = A few unrelated words work well.

## Why a hash cannot be imported. Each follows "line 3, user ann: ".

password-hash-malformed = the hash is cut short or mangled
password-hash-unsupported =
    this kind of hash is not supported; Argon2, bcrypt, SHA-crypt, scrypt, PBKDF2 and apr1 are
password-hash-unrecognised =
    this is no Argon2, bcrypt, SHA-crypt, scrypt, PBKDF2 or apr1 hash; a shell may have eaten its $
    signs
password-hash-invalid-salt = the salt of a SHA-crypt hash may hold only letters, digits, . and /
password-hash-unsupported-digest = this PBKDF2 hash uses neither SHA-1 nor SHA-2
password-hash-too-costly =
    { $parameter ->
        [memory] the hash asks for { $asked } MiB of memory, and the limit is { $limit }
        [passes] the hash asks for { $asked } passes, and the limit is { $limit }
        [bcrypt-cost] the hash asks for { $asked } as its cost, and the limit is { $limit }
        [scrypt-ln] the hash asks for { $asked } as ln, and the limit is { $limit }
        [scrypt-r] the hash asks for { $asked } as r, and the limit is { $limit }
       *[rounds] the hash asks for { $asked } rounds, and the limit is { $limit }
    }
