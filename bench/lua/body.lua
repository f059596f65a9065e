-- Repeats one request, and looks for the argument in every response.
require("summary")

local expected
wrong = 0

function init(args)
  expected = args[1]
end

function response(status, _, body)
  if status ~= 200 or not body:find(expected, 1, true) then
    wrong = wrong + 1
  end
end
