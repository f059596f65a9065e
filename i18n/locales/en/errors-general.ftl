### Errors that belong to no one feature.

general-internal = Something went wrong on the server. Its log has the cause.
general-database-unavailable =
    Doorward cannot use its database. Try again shortly; the log has the cause.
