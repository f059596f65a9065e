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
consent-explanation =
    You will use the agent's browser. It never sees what you type, but it keeps the session that
    you open.
consent-needs-script = The live view needs JavaScript.
consent-start = Start sign-in
consent-ended = This login has ended

## The home page's list

waiting-agents-title = Agents waiting for a sign-in
waiting-agents-terms =
    The agent keeps the session in the profile { $profile }. It may go to { $domains }.
waiting-agents-take-over = Take over
waiting-agents-decline = Decline
waiting-agents-decline-question = Decline this login?
waiting-agents-decline-consequence = The agent is told that it was canceled.

## The live view of the agent's tab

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

## How it ended. The first sentence becomes the heading.

live-view-completed = { browser-hand-off-completed }
live-view-canceled = { browser-hand-off-canceled }
