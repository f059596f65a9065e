### The answer to a request that is over a rate limit.

rate-limit-retry-in-seconds =
    { rate-limit-exceeded } { $seconds ->
        [one] Try again in a second.
       *[other] Try again in { $seconds } seconds.
    }
rate-limit-retry-in-minutes = { rate-limit-exceeded } Try again in { $minutes } minutes.

rate-limit-exceeded =
    { $limit ->
        [account-failures] Too many failed attempts for this account.
        [address-attempts] Too many attempts from your address.
        [daily-wrong-codes] Too many wrong codes today.
        [registrations] Too many new accounts from your address.
        [writes] Too many changes of this kind.
       *[api-requests] Too many API requests.
        [uploads] Too many uploads.
        [burst] Too many requests at once.
        [wrong-tokens] Too many wrong tokens.
        [hand-off-failures] Too many failed attempts at this login.
        [hand-off-requests] Too many requests to this login.
    }
