-- Who is there, and what has happened.

function operations.announce()
  proceed_when_full()
  if args.valid_ms > 0 then
    redis.call('ZADD', key('releases', args.queue), now + args.valid_ms, RELEASE)
  end
  open_subqueues(args.problem_format)
  for format = 1, args.problem_format do
    local workers = key('workers', subqueue(args.queue, format))
    redis.call('ZADD', workers, now + args.valid_ms, args.worker)
    redis.call('ZREMRANGEBYSCORE', workers, 0, now)
  end
end

function operations.forget_workers()
  for _, queue in ipairs(args.queues) do
    redis.call('DEL', key('workers', queue))
  end
end

local function running_from(queue)
  local total = 0
  for _, id in ipairs(redis.call('ZRANGE', key('leases'), 0, -1)) do
    if queue_of(id) == queue then
      total = total + 1
    end
  end
  return total
end

function operations.statistics()
  local queued, running, workers = {}, {}, {}
  for i, queue in ipairs(args.queues) do
    queued[i] = depth(queue)
    running[i] = running_from(queue)
    workers[i] = ready_workers(queue)
  end
  return {queued, workers, running, redis.call('HGETALL', key('counters')), {memory()}}
end

-- How many of a subqueue's jobs every release with a ready worker has left to a later one.
local function left_by_all(name)
  local releases = redis.call('ZRANGEBYSCORE', key('releases', args.queue), '(' .. now, '+inf')
  local total = 0
  for _, id in ipairs(#releases > 0 and redis.call('ZRANGE', key('waiting', name), 0, -1) or {}) do
    local is_left = true
    for _, release in ipairs(releases) do
      is_left = is_left and is_left_by(id, release)
    end
    total = total + (is_left and 1 or 0)
  end
  return total
end

-- A worker passes over slow jobs while it runs its share of them. So of those that wait in the
-- urgent queue, only one for each ready worker is announced again.
local function slow_jobs_to_skip(name)
  local total = 0
  for _, id in ipairs(args.queue == 'urgent' and redis.call('ZRANGE', key('waiting', name), 0, -1) or {}) do
    total = total + (is_slow(id) and 1 or 0)
  end
  return math.max(0, total - #ready_workers(name))
end

function operations.backlogs()
  local backlogs = {}
  for format = 1, newest_format() do
    local name = subqueue(args.queue, format)
    local waiting = redis.call('ZCARD', key('waiting', name))
    local left = format == newest_format() and left_by_all(name) or 0
    local callable = waiting - left - slow_jobs_to_skip(name)
    local unannounced = math.max(0, callable - redis.call('LLEN', MESSAGE_LISTS .. name))
    local has_no_reader = waiting > 0 and #ready_workers(name) == 0
    local is_stranded = (has_no_reader or left > 0) and #ready_workers(args.queue) > 0
    table.insert(backlogs, {format, unannounced, is_stranded and 1 or 0})
  end
  return backlogs
end
