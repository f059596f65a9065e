### The errors of signing in through a provider, and of linking one.

federation-unknown-provider = There is no provider of that name.
federation-invalid-state =
    This sign-in was not started in this browser, was already used, or took too long. Start again.
federation-invalid-subject = { $provider } did not say who you are.
federation-not-linked = { $provider } is not linked.
federation-already-linked =
    That { $provider } account is linked already, or yours has another { $provider } account.
federation-no-account =
    No account here is linked to that { $provider } account, and none was created: { $cause }. Sign
    in another way, then link { $provider } on your account page.

## The $cause of federation-no-account.

federation-sign-up-disabled = this provider has no create_for_domains
federation-sign-up-no-email = the provider gave no email
federation-sign-up-email-lookup-failed = asking the provider for a verified email failed
federation-sign-up-email-unverified =
    the provider does not say that the email is verified, and trust_email is off
federation-sign-up-email-not-hosted =
    the Google account is not in a Workspace that create_for_domains lists (its hd claim)
federation-sign-up-domain-not-listed = the email's domain is not in create_for_domains
federation-sign-up-not-set-up = Doorward has not been set up yet
federation-sign-up-email-taken = an account already has that email

## Talking to the provider

provider-unreachable =
    { $provider } is not answering, or its answer was not valid. Try again, or sign in another way.
    The log has the cause.
# $cause is one of the whole sentences below.
provider-misconfigured = { $provider } cannot be used as it is set up. { $cause }
provider-misconfiguration-apple =
    Sign in with Apple is not supported, as it answers by a cross-site POST and needs a signed
    client secret.
provider-misconfiguration-entra-multi-tenant =
    Entra's endpoints for many tenants, common and organizations, are not supported. Put your
    tenant's ID in their place in the issuer setting.
provider-misconfiguration-issuer-mismatch =
    It names its issuer { $announced }, but the issuer setting is { $configured }.
provider-form-post =
    The provider answered by POST (response_mode=form_post), as Apple does. That is not supported:
    set the provider to answer in the query.
