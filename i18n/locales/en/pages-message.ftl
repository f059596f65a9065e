### Pages that only say what happened.

## The titles of error pages. The error's own message follows.

message-not-found = Not found
message-app-down = The app is not answering
message-wrong-address = Wrong address
message-link-expired = This link no longer works
message-rate-limited = Slow down
message-no-access = No access
message-server-error = Something is wrong on our side
message-failed = That did not work
message-sign-in-failed = Signing in did not finish

## Other pages

# The footnote of an error page. $id identifies the HTTP request in the server's log.
message-request-id = Request { $id }
message-offline-title = You're offline
message-offline-text = Doorward cannot be reached. Check your connection.
# The page reloads itself at once.
message-one-moment = One moment
# In the menu of the installed app's icon.
manifest-shortcut-settings = Doorward settings

## The demo app

demo-title = Demo app
demo-greeting = Hello, { $username }
demo-greeting-anonymous = Hello, stranger
demo-lead = This demo app has no login of its own. Doorward let you in, and told it this:
