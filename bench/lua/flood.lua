-- Wrong passwords, each for a new name and from a new address, so that no limit stops them.
-- The argument seeds both.
require("summary")

hashed, shed, wrong = 0, 0, 0

function init(args)
  math.randomseed(tonumber(args[1]))
end

function request()
  local random = math.random
  local address = string.format("10.%d.%d.%d", random(255), random(255), random(254))
  wrk.headers["X-Forwarded-For"] = address
  return wrk.format("POST", nil, nil, "password=not-the-password&username=guess" .. random(2 ^ 30))
end

-- A 401 comes only after a hash, even for an unknown name. A 503 means the hash queue is full.
function response(status)
  if status == 401 then
    hashed = hashed + 1
  elseif status == 503 then
    shed = shed + 1
  else
    wrong = wrong + 1
  end
end
