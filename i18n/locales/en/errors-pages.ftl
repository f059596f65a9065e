### Errors that pages raise themselves.

page-error-invalid-date = Write a date as year-month-day, such as 2030-01-31.
page-error-provider-refused = Signing in at { $provider } was cancelled or refused.
# $code is the provider's OAuth error code, such as access_denied.
page-error-provider-refused-with-code =
    Signing in at { $provider } was cancelled or refused ({ $code }).
# The numbers count cookies. $reasons is whole sentences, which say why each was left out.
page-error-cookies-rejected = Imported { $imported }, and left out { $rejected }. { $reasons }
page-error-unreadable-export = This is not an exported profile: line { $line } cannot be read.
page-error-too-many-profiles-selected = Select at most { $max } profiles at a time.
# The numbers count profiles. $reasons is whole sentences, which say why each failed.
page-error-some-profiles-failed = Done for { $done }, but not for { $failed }. { $reasons }
