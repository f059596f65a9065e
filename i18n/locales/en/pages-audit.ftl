### The audit trail.

audit-page-title = Audit
audit-page-lead = Every sign-in, failure and change.
audit-page-export-csv = Export CSV
audit-page-export-json-lines = Export JSON Lines
audit-page-empty-title = Nothing matches
audit-page-empty-text = Try a wider filter.
audit-page-newest = Newest
audit-page-older = Older

## Filters

audit-filter-title = Filters
audit-filter-action = Action
# Who did it.
audit-filter-actor = Actor
audit-filter-result = Result
# How it was done: on a page, by the API or on the command line.
audit-filter-channel = Channel
audit-filter-from = From (UTC)
audit-filter-to = To (UTC)
audit-filter-clear = Clear
# A verb.
audit-filter-submit = Filter

## The chart of sign-ins

# The legend. $count is a number in bold.
audit-chart-successes = { $count } signed in
audit-chart-failures = { $count } failed
# The tooltip of one day's bar.
audit-chart-day = { $date }: { $successes } signed in, { $failures } failed
# Screen readers say this for the chart.
audit-chart-summary =
    { $successes ->
        [one] 1 sign-in
       *[other] { $successes } sign-ins
    } and { $failures ->
        [one] 1 failure
       *[other] { $failures } failures
    } in the last { $days } days
audit-chart-today = Today

## One entry

# A badge on an entry that stands for repeats. $count is at least 2.
audit-row-repeats = { $count } times
audit-row-time = Time
audit-row-action = Action
audit-row-resource = Resource
audit-row-error = Error
# The id of the HTTP request.
audit-row-request = Request
