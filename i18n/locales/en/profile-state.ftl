### A profile's saved state, and what a hand-off adds to it.

## Why an imported state is refused

browser-archive-damaged = The profile's saved state is damaged.
browser-archive-too-large = The profile's saved state is larger than { $max_mib } MiB.
browser-archive-unpacks-too-large = The profile's site storage unpacks to more than { $max_mib } MiB.
browser-archive-too-many-files = The profile's site storage has more than { $max } files.
browser-archive-too-many-cookies =
    The profile has more than { $max } cookies, or more than { $max_mib } MiB of them.
browser-archive-invalid-cookie = The profile's list of cookies holds something that is no cookie.

## The note on a profile's page

profile-dropped =
    On { $date }, this profile was too large to save whole. These were left out, and the rest was
    kept:
profile-dropped-origin = Site storage of { $origin }
profile-dropped-cookies = Cookies of { $domain }
profile-dropped-other = Data of other sites

## What the person is told before completing a login. $places is a list of the next messages.

browser-transfer-holds-password =
    The site has kept your password in { $places }. That part is left out, so the agent may not be
    signed in.
browser-transfer-unchecked =
    Not everything in { $places } could be read and checked for your password. That part is left
    out, so the agent may not be signed in.
browser-transfer-place-address = the page's address
browser-transfer-place-cookies = its cookies
browser-transfer-place-local-storage = its localStorage
browser-transfer-place-indexed-db = its IndexedDB
browser-transfer-place-session-storage = its sessionStorage
browser-transfer-places-next = { $places }, { $place }
browser-transfer-places-last = { $places } and { $place }
