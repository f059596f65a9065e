### The errors of managing webhooks.

webhook-not-found = That webhook does not exist.
webhook-too-many = There can be at most { $max } webhooks. Remove one first.
webhook-invalid-url = The URL must start with https:// and have at most { $max } characters.
webhook-private-address =
    { $endpoint } is a private or local address; list it in egress_allow to reach it.
webhook-https-required = A webhook needs https://, unless { $endpoint } is listed in egress_allow.
webhook-no-actions = Choose at least one action to send.
webhook-unknown-action =
    { $action } is no audit action. Write one such as session.new_device, or token.*, or *.
