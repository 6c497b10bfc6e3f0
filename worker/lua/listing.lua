-- The lists of jobs and of series.

-- Bounds the time of one call.
local MOST_EXAMINED = 2000

-- The shortest of the indexes that hold all the jobs that are asked for.
local function index_to_list()
  local shortest = key('index', args.status or 'all')
  for _, index in pairs({args.owner and 'owner.' .. args.owner, args.series and series_index(args.series)}) do
    if redis.call('ZCARD', key('index', index)) < redis.call('ZCARD', shortest) then
      shortest = key('index', index)
    end
  end
  return shortest
end

-- Lua lowers only ASCII, so a job has its label in lower case too, unless it is an earlier release's.
local function has_in_label(id, text)
  return string.find(field(id, 'folded_label') or string.lower(field(id, 'label') or ''), text, 1, true)
end

local function is_asked_for(id)
  for _, name in ipairs({'status', 'owner', 'series'}) do
    if args[name] and field(id, name) ~= args[name] then
      return false
    end
  end
  if args.are_rounds ~= nil and args.are_rounds ~= (field(id, 'series') ~= false) then
    return false
  end
  return (not args.label or has_in_label(id, args.label)) and field(id, 'id') and not is_newer(id)
end

-- The records, and where to go on unless the index is at its end.
function operations.list()
  local index, records, before = index_to_list(), {}, args.before
  local at_once = math.max(args.limit, 100)
  -- An index also holds other jobs, and expired ones until the next sweep.
  for _ = 1, MOST_EXAMINED, at_once do
    local page = redis.call('ZREVRANGEBYSCORE', index, before and '(' .. before or '+inf', '-inf',
      'WITHSCORES', 'LIMIT', 0, at_once)
    if #page == 0 then
      return {records, false}
    end
    for i = 1, #page, 2 do
      before = page[i + 1]
      if is_asked_for(page[i]) then
        table.insert(records, redis.call('HGETALL', key('job', page[i])))
      end
      if #records == args.limit then
        return {records, tonumber(before)}
      end
    end
  end
  return {records, tonumber(before)}
end

-- Earlier releases keep no index of all rounds, so theirs are added to it once.
local function index_earlier_rounds()
  if redis.call('SET', key('has_index_of_rounds'), now, 'NX') then
    local indexes = redis.call('HGETALL', key('indexes'))
    for i = 1, #indexes, 2 do
      local id, its_own = indexes[i], indexes[i + 1]
      if field(id, 'series') and not string.find(its_own, ' rounds$') then
        redis.call('HSET', key('indexes'), id, its_own .. ' rounds')
        redis.call('ZADD', key('index', 'rounds'), field(id, 'sequence'), id)
      end
    end
  end
end

-- For each series: its last round's record, how many rounds it has, and how many of them failed.
function operations.series()
  proceed_when_full()
  index_earlier_rounds()
  local all, by_name = {}, {}
  for _, id in ipairs(redis.call('ZREVRANGEBYSCORE', key('index', 'rounds'), '+inf', '-inf')) do
    if is_asked_for(id) then
      local name = cjson.encode({field(id, 'owner'), field(id, 'series')})
      if not by_name[name] then
        by_name[name] = {redis.call('HGETALL', key('job', id)), 0, 0}
        table.insert(all, by_name[name])
      end
      local series = by_name[name]
      series[2], series[3] = series[2] + 1, series[3] + (field(id, 'status') == 'failed' and 1 or 0)
    end
  end
  return all
end
