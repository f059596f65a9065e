### Errors about a request itself: its body, its origin, its address and its rate.

body-too-large = The request is larger than { $max_kib } KiB.
body-incomplete = The request was cut short.
body-timeout = The request took too long to arrive.

csrf-origin-mismatch =
    This request came from { $origin }, but is accepted only from { $own }. Open that address, or
    change the url setting.
csrf-origin-missing =
    This request came from a page that gave no Origin, but is accepted only from { $own }. Open that
    address, or change the url setting.
csrf-origin-hidden =
    This request came from a page that hides its origin (null), but is accepted only from { $own }.
    On plain HTTP, the referrer policy no-referrer has that effect: use same-origin instead.
csrf-origin-required = This request must come from { $own }.

wrong-address-other-origin =
    This was opened as { $scheme }://{ $host }, but Doorward is at { $own }. Open that address. Set
    `url` if it is wrong. A proxy in front must pass on the Host header.
wrong-address-unreadable-host =
    This was opened as { $scheme }://an unreadable host, but Doorward is at { $own }. Open that
    address. Set `url` if it is wrong. A proxy in front must pass on the Host header.
wrong-address-proxy-sent-http =
    The proxy in front sent { $label }http, but Doorward is at { $own }. If that is the address you
    opened, something before the proxy, such as a tunnel, ends TLS: have the proxy send
    { $label }https.
wrong-address-proxy-sent-https =
    The proxy in front sent { $label }https, but Doorward is at { $own }. Set `url` to
    https://{ $host }.

route-not-found = There is nothing at this address.
route-asset-not-found = There is no such file.
route-method-not-allowed = This address does not take that method.
route-malformed-url = The request's address cannot be read.
