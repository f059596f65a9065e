### Errors in the arguments of an MCP tool. Names of arguments and of JSON types are not translated.

mcp-argument-unknown = { $tool } has no argument "{ $name }". It takes: { $known }.
mcp-argument-not-for-action =
    The action { $action } has no argument "{ $name }". It takes: { $known }.
mcp-argument-wrong-type = The argument "{ $name }" has the wrong type. It takes: { $expected }.
mcp-argument-not-in-list = The argument "{ $name }" must be one of: { $allowed }.
mcp-argument-other-profile = That tab is not in the profile that userId names. Leave userId out.

## The last line of a snapshot that is not the whole page

mcp-snapshot-cut =
    (Truncated. nextOffset: { $offset }. Call snapshot again with offset={ $offset } and the same
    find and ref, or narrow it with find.)
mcp-snapshot-page-too-large =
    (Truncated. The page is too large, or has too many frames, to read it all.)
