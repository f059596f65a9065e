### Errors of reading a request to the JSON API. $cause is the parser's own text, in English.

api-limit-out-of-range = limit: give 1 to 1000
api-path-not-utf8 = The address is not UTF-8.
api-not-web-socket = This address takes a WebSocket.
api-body-not-utf8 = The body is not UTF-8 text.
api-body-not-json = The body is not JSON: { $cause }.
api-body-not-object = The body must be a JSON object.
api-invalid-input = { $cause }
api-unknown-tool = There is no tool of that name.
