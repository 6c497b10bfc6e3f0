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

-- Keeps the rounds that ended last, and the one from which the newest round re-plans.
local function forget_old_rounds(series, owner)
  local rounds, ended = rounds_of(series, owner), {}
  for place, id in ipairs(rounds) do
    local finished_ms = tonumber(field(id, 'finished_ms'))
    if finished_ms then
      table.insert(ended, {id = id, finished_ms = finished_ms, place = place})
    end
  end
  if #ended == 0 then
    return
  end
  table.sort(ended, function(a, b)
    return a.finished_ms < b.finished_ms or (a.finished_ms == b.finished_ms and a.place < b.place)
  end)
  local newest = rounds[#rounds]
  local keep, previous = tonumber(field(newest, 'series_keep')), field(newest, 'previous_id')
  for i = 1, #ended - keep do
    if ended[i].id ~= previous then
      forget(ended[i].id)
    end
  end
end
