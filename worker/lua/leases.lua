-- What workers do to jobs. Every write after the claim needs the lease's token.

local function holds_lease()
  return field(args.id, 'token') == args.token
end

-- Whether it is in the urgent queue only for its deadline, and may run for long.
local function is_slow(id)
  return queue_of(id) == 'urgent' and field(id, 'slow_queue') ~= false
end

local function must_yield(id)
  local is_urgent = queue_of(id) == 'urgent' and not is_slow(id)
  return not is_urgent and redis.call('EXISTS', key('had_urgent_job')) == 1
end

local function may_take_slow_job()
  local running = 0
  for _, id in ipairs(args.queue == 'urgent' and redis.call('ZRANGE', key('leases'), 0, -1) or {}) do
    running = running + (field(id, 'worker') == args.worker and is_slow(id) and 1 or 0)
  end
  return running < args.most_slow
end

local function take_back(id, reason)
  if field(id, 'cancel') then
    conclude(id, 'cancelled')
    return 'cancelled'
  elseif is_superseded(id) then
    supersede(id)
    return 'cancelled'
  end
  enqueue(id)
  count('retries', reason)
  return 'queued'
end

-- The first job that can run. Those before it that cannot leave the queue and join `damaged`.
local function first_whole(waiting, damaged, takes_slow)
  local rank = 0
  while true do
    local id = redis.call('ZRANGE', waiting, rank, rank)[1]
    if not id then
      return nil
    elseif is_newer(id) or is_left_by(id, RELEASE) or (not takes_slow and is_slow(id)) then
      rank = rank + 1
    elseif not field(id, 'queued_ms') then
      redis.call('ZREM', waiting, id)
      forget(id)
      table.insert(damaged, id)
    elseif redis.call('EXISTS', key('problem', id)) == 0 then
      fail(id, 'data_lost', "The job's network is gone from Redis, which may have evicted it. " ..
        'Submit the job again, and set maxmemory-policy to noeviction.')
      table.insert(damaged, id)
    else
      return id
    end
  end
end

function operations.claim()
  proceed_when_full()
  local damaged, id, takes_slow = {}, nil, may_take_slow_job()
  for format = 1, args.problem_format do
    local first = first_whole(key('waiting', subqueue(args.queue, format)), damaged, takes_slow)
    if first and (not id or turn_of(first) < turn_of(id)) then
      id = first
    end
  end
  if not id then
    return {damaged}
  end
  observe('wait', args.queue, math.max(0, now - field(id, 'queued_ms')) / 1000)
  enter_status(id, 'running')
  update(id, 'token', args.token, 'started_ms', now, 'worker', args.worker)
  -- The worker can renew the lease only once the problem has reached it.
  local transfer_ms = math.floor(redis.call('STRLEN', key('problem', id)) * TRANSFER_MS_PER_BYTE)
  redis.call('ZADD', key('leases'), now + args.lease_ms + transfer_ms, id)
  local attempt = redis.call('HINCRBY', key('job', id), 'attempts', 1)
  local problem = redis.call('GET', key('problem', id))
  return {damaged, id, attempt, field(id, 'request_id'), field(id, 'trace_id'), problem,
    now - field(id, 'created_ms'), must_yield(id) and 1 or 0}
end

function operations.renew()
  if not holds_lease() then
    return 'lost'
  end
  proceed_when_full()
  redis.call('ZADD', key('leases'), now + args.lease_ms, args.id)
  update(args.id, 'progress', args.progress)
  return field(args.id, 'cancel') and 'cancel' or must_yield(args.id) and 'yield' or 'held'
end

function operations.finish()
  if not holds_lease() then
    return 0
  end
  proceed_when_full()
  if blob then
    redis.call('SET', key('result', args.id), blob)
    update(args.id, 'result_format', args.result_format)
    observe('solve', args.algorithm, args.solve_time_s)
  end
  if second_blob then
    redis.call('SET', key('plan', args.id), second_blob)
  end
  if args.error_code then
    update(args.id, 'error_code', args.error_code, 'error_message', args.error_message)
  end
  if args.status == 'succeeded' then
    update(args.id, 'progress', 1)
  end
  conclude(args.id, args.status)
  return 1
end

-- A worker that is told to stop, or is too old, is not the job's fault: the attempt does not count.
function operations.hand_back()
  if holds_lease() then
    proceed_when_full()
    redis.call('HINCRBY', key('job', args.id), 'attempts', -1)
    if args.needs_format then
      open_subqueues(args.needs_format)
      update(args.id, 'queue', subqueue(args.queue, args.needs_format), 'left_by:' .. RELEASE, 1)
    end
    take_back(args.id, 'handed_back')
  end
end

-- If a queue or the list of leases is gone, its jobs would wait for ever. The counts show that.
local function relist_unfinished()
  local waiting = 0
  for _, queue in ipairs(args.queues) do
    waiting = waiting + depth(queue)
  end
  if waiting < redis.call('ZCARD', key('index', 'queued')) then
    for _, id in ipairs(redis.call('ZRANGE', key('index', 'queued'), 0, -1)) do
      if not field(id, 'id') then
        forget(id)
      elseif not is_newer(id) then
        redis.call('ZADD', key('waiting', field(id, 'queue')), turn_of(id), id)
      end
    end
  end
  for _, id in ipairs(redis.call('ZRANGE', key('index', 'running'), 0, -1)) do
    redis.call('ZADD', key('leases'), 'NX', now + args.lease_ms, id)
  end
end

local function end_lease(id)
  local attempts = tonumber(field(id, 'attempts'))
  if not attempts then
    forget(id)
    return 'lost'
  elseif attempts >= args.max_attempts and not field(id, 'cancel') then
    fail(id, 'worker_lost',
      'The worker died or froze in each of ' .. attempts .. ' attempts at this job. ' ..
      'The usual cause is too little memory: give the workers more, or send a smaller network.')
    return 'failed'
  end
  return take_back(id, 'lease_expired')
end

-- A worker of an earlier release ends a job without a word to the reserve.
local function release_reserves()
  local unfinished = 0
  for _, status in ipairs({'queued', 'running'}) do
    unfinished = unfinished + redis.call('ZCARD', key('index', status))
  end
  if redis.call('ZCARD', key('reserved')) > unfinished then
    for _, id in ipairs(redis.call('ZRANGE', key('reserved'), 0, -1)) do
      if field(id, 'finished_ms') or not field(id, 'id') then
        redis.call('ZREM', key('reserved'), id)
        charge(id, result_bytes(id))
      end
    end
  end
end

function operations.sweep()
  proceed_when_full()
  relist_unfinished()
  release_reserves()
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', key('expiry'), 0, now, 'LIMIT', 0, 5000)) do
    unlist(id)
  end
  local recovered = {}
  for _, id in ipairs(redis.call('ZRANGEBYSCORE', key('leases'), 0, now)) do
    if not is_newer(id) then
      table.insert(recovered, {id, end_lease(id)})
    end
  end
  return recovered
end
