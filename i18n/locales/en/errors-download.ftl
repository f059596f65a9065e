### Errors of a browser's downloads.

download-not-found = This profile has no such download.
download-too-large = The download was stopped: a file may have { $max_mib } MiB at most.
download-no-space =
    The download was stopped: a profile keeps { $max_mib } MiB of downloads at most. Delete some,
    and try again.
download-too-many =
    The download was stopped: a profile keeps { $max } downloads at most. Delete some, and try
    again.
download-too-many-at-once =
    The download was stopped: { $max } are running, which is the most that may. Try again when they
    have ended.
download-interrupted =
    The download did not finish: the site refused it or broke off, or it was canceled.
download-still-running = That download is still running. Ask again.
download-offset-past-end = The offset is past the end, which is at { $size }.
download-not-text = That file is neither text nor a PDF. Ask for its bytes.

## A PDF's text

download-pdf-unreadable = That PDF is damaged, or its text cannot be read. Ask for its bytes.
download-pdf-needs-password = That PDF opens only with a password. Ask for its bytes.
download-pdf-no-text = That PDF has no text. It may be a scan. Ask for its bytes.
download-pdf-too-complex = That PDF takes too much time or memory to read. Ask for its bytes.
download-pdf-too-much-text = That PDF has more than { $max_mib } MiB of text. Ask for its bytes.
download-pdf-busy = Other PDFs are being read. Try again.
# It stands in the text for that page.
download-pdf-page-unreadable = [Page { $number } could not be read.]
