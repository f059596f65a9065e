### Why an action in a tab, or a snapshot of it, did not do what was asked. Names of actions and of
### their fields are not translated.

browser-action-agent-only = Only an agent can use the action { $action }.
browser-action-dialog-of-client =
    The page is held up by a dialog, which the connected CDP client must answer. It says:
    { $message }
browser-action-prompt-text-too-long = promptText has at most { $max } characters.

## The mouse

browser-action-covered =
    That element is covered by { $cover }, so nothing was done. Close or scroll away what covers it.
browser-action-moving = That element keeps moving, so nothing was done.
browser-action-disabled = That element is disabled.
browser-action-outside-viewport =
    That point is outside the viewport, which is { $width } by { $height }. Scroll first, or use a
    ref.
browser-action-not-toggled =
    The click reached that box, but the page left it as it was. Take a snapshot to see why.
# $reason is the browser's own sentence, such as "Please fill out this field."
browser-action-form-refused = The form was not sent, because of the field "{ $label }". { $reason }
browser-action-no-destination = A drag needs toRef, or toX and toY.
browser-action-drop-refused = The element was dragged, but nothing there took the drop.

## Values

browser-action-wrong-format = That field takes a valid value in this form: { $example }
browser-action-out-of-range =
    That slider takes a number from { $min } to { $max }, in steps of { $step }.
browser-action-value-not-kept =
    The field did not keep that value, and now holds { $held }. It may limit the length, or the page
    may have refused or used the value.
browser-action-secret-not-kept =
    The field did not keep that value. It may limit the length, or the page may have refused it.

## Uploads

browser-action-needs-upload = That opens a file chooser. Use the action upload, with its ref and files.
browser-action-no-file-chooser =
    That element is no file input, and a click on it opened no file chooser.
browser-action-takes-one-file = That input takes only one file.
browser-action-wants-folder = That input takes a folder, which cannot be uploaded.
browser-action-file-count = An upload has from 1 to { $max } files.
browser-action-file-name =
    A file needs a name of up to { $max } bytes, without a slash or a control character.
browser-action-file-not-base64 = The content of { $name } is not base64.
browser-action-files-too-large = The files of one upload have at most { $max_mib } MiB in all.

## Reading

browser-action-search-text = The text to look for has from 1 to { $max } characters.
browser-action-wait-time = timeoutSec is from 1 to { $max }.
browser-action-text-not-shown = The page did not show that text within { $seconds } s.
browser-action-offset-past-end =
    The offset is past the end, at { $lines }. The page may have changed: start again from 0.
