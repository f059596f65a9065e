### The errors of signing in through a provider, and of linking one.

federation-unknown-provider = There is no provider of that name.
federation-invalid-state =
    This sign-in was not started in this browser, was already used, or took too long. Start again.
federation-invalid-subject = { $provider } did not say who you are.
federation-not-linked = { $provider } is not linked.
federation-already-linked =
    That { $provider } account is linked already, or yours has another { $provider } account.
federation-no-account =
    { $cause ->
       *[disabled]
            No account here is linked to that { $provider } account, and none was created: this
            provider has no create_for_domains.
        [no-email]
            No account here is linked to that { $provider } account, and none was created: the
            provider gave no email.
        [email-lookup-failed]
            No account here is linked to that { $provider } account, and none was created: asking
            the provider for a verified email failed.
        [email-unverified]
            No account here is linked to that { $provider } account, and none was created: the
            provider does not say that the email is verified, and trust_email is off.
        [email-not-hosted]
            No account here is linked to that { $provider } account, and none was created: the
            Google account is not in a Workspace that create_for_domains lists (its hd claim).
        [domain-not-listed]
            No account here is linked to that { $provider } account, and none was created: the
            email's domain is not in create_for_domains.
        [not-set-up]
            No account here is linked to that { $provider } account, and none was created: Doorward
            has not been set up yet.
        [email-taken]
            No account here is linked to that { $provider } account, and none was created: an
            account already has that email.
    } Sign in another way, then link { $provider } on your account page.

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
