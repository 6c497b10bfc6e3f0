-- A series is one controller's stream of rounds. Each owner has series of its own.

local function series_index(name)
  return 'series.' .. redis.sha1hex(name)
end

-- Its jobs, oldest first. `owner` is false for the keys without a name.
local function rounds_of(series, owner)
  local rounds = {}
  for _, id in ipairs(redis.call('ZRANGE', key('index', series_index(series)), 0, -1)) do
    if field(id, 'series') == series and field(id, 'owner') == owner and not is_newer(id) then
      table.insert(rounds, id)
    end
  end
  return rounds
end

-- With the job in one step, so that a round is filtered once or not at all. A round without a
-- filter ends it.
local function keep_reports(filtered)
  if filtered then
    redis.call('SET', key('reports', args.reports), filtered, 'PX', args.ttl_ms)
  else
    redis.call('DEL', key('reports', args.reports))
  end
end

local function is_superseded(id)
  local series = field(id, 'series')
  local rounds = series and rounds_of(series, field(id, 'owner')) or {}
  return #rounds > 0 and rounds[#rounds] ~= id
end

-- Keeps the `keep` rounds that ended last, and `previous`, from which the newest round re-plans.
-- Both default to what the newest stored round says. Returns whether any round is left.
--
-- A kept round is spare unless it is that one, the last to end, or the last to succeed.
local function forget_old_rounds(series, owner, keep, previous)
  local rounds, ended = rounds_of(series, owner), {}
  for place, id in ipairs(rounds) do
    local finished_ms = tonumber(field(id, 'finished_ms'))
    if finished_ms then
      table.insert(ended, {id = id, finished_ms = finished_ms, place = place})
    end
  end
  if #ended == 0 then
    return #rounds > 0
  end
  table.sort(ended, function(a, b)
    return a.finished_ms > b.finished_ms or (a.finished_ms == b.finished_ms and a.place > b.place)
  end)
  if not keep then
    keep, previous = field(rounds[#rounds], 'series_keep'), field(rounds[#rounds], 'previous_id')
  end
  local has_success = false
  for age, round in ipairs(ended) do
    local is_success = field(round.id, 'status') == 'succeeded'
    if round.id ~= previous and age > tonumber(keep) then
      forget(round.id)
    elseif round.id == previous or age == 1 or (is_success and not has_success) then
      redis.call('ZREM', key('spare_rounds'), round.id)
    else
      redis.call('ZADD', key('spare_rounds'), round.finished_ms, round.id)
    end
    has_success = has_success or is_success
  end
  return true
end
