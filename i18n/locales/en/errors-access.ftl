### Why a caller may not do an operation.

access-signed-out = Sign in first, or send a token.
access-invalid-token = The token is wrong, expired or revoked.
access-missing-scope = This needs the scope { $scope }, which you do not have.
access-command-line-only = This can be done only from the server's shell.
access-reauthentication-required = Confirm it's you, then try again.
access-session-too-weak =
    Confirm with one of your passkeys. If they are lost, ask an administrator to reset them.
access-token-too-weak =
    An app here requires a stronger sign-in than the one that made this token, and this would be a
    way round it. Make a token after signing in with a passkey, or from the shell.
