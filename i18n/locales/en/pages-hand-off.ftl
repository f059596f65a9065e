### The hand-off: an agent has met a login page, and asks a person to sign in for it.

## The consent page

consent-title = Sign in for an agent
consent-heading = An agent asks you to sign in
consent-asked-by = Asked by
consent-site = Site
consent-reason = Why
consent-profile = Profile
# A list of domains follows.
consent-domains = May go to
consent-proxy = Proxy
# $proxy is an address such as socks5://proxy.example.com:1080.
consent-proxy-value = All traffic goes through { $proxy }
consent-explanation =
    You sign in with a fresh browser that the agent cannot watch. The agent keeps the session that
    you open.
consent-password =
    Doorward keeps what you type into a password field from the agent, and removes it from what is
    handed over. It cannot do so if the site itself hides it in a form that Doorward does not
    recognise or shows it again, or if the site is the agent's own.
consent-may-not-take-over =
    Your account may not take over this profile's logins. If you were sent a link, open that.
consent-needs-script = The live view needs JavaScript.
consent-start = Start sign-in

## The home page's list

waiting-agents-title = Agents waiting for a sign-in
waiting-agents-terms =
    The agent keeps the session in the profile { $profile }. It may go to { $domains }.
waiting-agents-proxy = Its traffic goes through the proxy { $proxy }.
waiting-agents-take-over = Take over
waiting-agents-decline = Decline
waiting-agents-decline-question = Decline this login?
waiting-agents-decline-consequence = The agent is told that you declined.

## The live view of the agent's tab

live-view-instruction = Sign in below, then choose “Complete login”.
# $reason is the agent's own text.
live-view-reason = The agent says: { $reason }
live-view-no-reason = Asked by { $asked_by }
live-view-running-out = Time is running out.
live-view-no-more-time = Time is running out, and this login cannot have more.
live-view-more-time = More time
live-view-back = Back
# Stands in for the address while the tab is blank.
live-view-no-site = No site
live-view-edit-address = Go to an address
live-view-address = Address
live-view-go = Go
live-view-time-left = Time left
# The alternative text of the picture.
live-view-screen = The agent's tab
# Screen readers say this for the invisible field that takes the keys.
live-view-keyboard-field = Type into the page. Escape leaves this field
live-view-keyboard = Keyboard
live-view-paste = Paste
# The label of a field, for a browser that does not let Doorward read the clipboard.
live-view-paste-field = Paste the text here
live-view-paste-insert = Type it into the page
live-view-reconnecting = Reconnecting…
live-view-cancel-question = Cancel this login? Nothing that you typed is kept.
live-view-complete = Complete login

## A dialog or a list that the remote page has opened

live-view-prompt-title = The page says
live-view-prompt-select-title = Choose one
# A noun: the label of a text field.
live-view-prompt-answer = Answer
live-view-prompt-dismiss = Dismiss
live-view-prompt-accept = OK

## A jump to a host that the agent did not list

live-view-jump-question = Go on to { $host }?
live-view-jump-warning =
    The agent listed only { $domains }. Allow { $host } only if you expect to sign in there. The
    agent keeps any session that you open on it.
live-view-jump-allow = Allow
live-view-jump-stay = Stay here

## "Complete login", when the login does not look finished

live-view-review-title = Before you complete
live-view-review-go-back = Go back
live-view-review-complete-anyway = Complete anyway
live-view-review-nothing-done = You have not done anything on the page yet. Sign in there first.
live-view-review-unsent =
    What you typed has not been sent. Use the page's own button to sign in, and wait for its answer.
live-view-review-sending = The site has not answered yet. Wait until it shows that you are signed in.
live-view-review-password = The page still asks for a password, so you may not be signed in.
live-view-review-code = The page still asks for a code, so you may not be signed in.
live-view-review-no-site = The page has not loaded, so you may not be signed in.
live-view-review-blocked = The login has stopped on its way to { $host }.

## How it ended: a heading, and the text under it

ending-completed = Login complete
ending-completed-text = The agent carries on with this session. You can close this page.
ending-canceled = This login was canceled
ending-canceled-text = Nothing that was typed is kept.
ending-declined = This login was declined
ending-declined-text = The agent has been told. Nothing was handed over.
ending-expired = This login has expired
ending-expired-text = Nothing that was typed is kept. Ask the agent for a new link.
ending-taken-over = This login was taken over
ending-taken-over-text = Someone who is signed in to Doorward now has it, on a fresh page.
ending-shut-out = You no longer have this login
ending-shut-out-text = Your Doorward session has ended, or your account may no longer use this profile.
ending-link-used = This link has already been used
ending-link-used-text =
    It works only once. If that was not you, open the request, and take it over or decline it.
ending-see-request = Open the request
