### Errors of sessions and passes.

session-account-disabled = This account is disabled. Ask an administrator.
session-already-ended = That session has already ended.
session-pass-code-expired = This step of signing in was already used, or took too long.
