### The errors of creating, rotating and revoking tokens.

token-not-found = That token does not exist.
token-invalid-expiry = A token expires in 1 to { $max_days } days, or never.
token-owner-pending =
    { $username } is pending, so a token would have no rights. Enable the account first.
token-owner-disabled =
    { $username } is disabled, so a token would have no rights. Enable the account first.
token-too-many = An account holds at most { $max } tokens. Revoke one first.
token-member-cannot-use-profiles =
    The role member cannot use browser profiles. Such a token takes the role operator.
token-scope-not-held = A token cannot have the scope { $scope }, which its owner or its maker lacks.
token-scope-not-in-role = The role { $role } does not hold the scope { $scope }.
token-too-many-apps = A token names at most { $max } apps.
token-too-many-profiles = A token names at most { $max } profiles.
token-app-not-allowed = This token cannot reach the app { $name }, so neither can one that it makes.
token-profile-not-allowed =
    This token cannot reach the profile { $name }, so neither can one that it makes.
token-caller-is-not-token = Only a token can rotate itself. Send one.
token-rotation-needs-passkey = Confirm with a passkey: that token opens apps that need one.
token-rotation-would-escalate =
    That token is someone else's, or was not made by this one. It can be revoked, but not rotated.
