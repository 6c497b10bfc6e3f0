-- The changes of a job's status, and how a job is read.

local function leave_status(id)
  redis.call('ZREM', key('index', field(id, 'status')), id)
  redis.call('ZREM', key('waiting', field(id, 'queue')), id)
  redis.call('ZREM', key('leases'), id)
  redis.call('HDEL', key('job', id), 'token')
end

local function enter_status(id, status)
  leave_status(id)
  update(id, 'status', status)
  redis.call('ZADD', key('index', status), field(id, 'sequence'), id)
end

-- A job that returns to the queue keeps its place in it.
local function enqueue(id)
  enter_status(id, 'queued')
  update(id, 'queued_ms', now, 'progress', 0)
  redis.call('HDEL', key('job', id), 'started_ms')
  redis.call('ZADD', key('waiting', field(id, 'queue')), turn_of(id), id)
end

local function count_deadline(id, status)
  local deadline_s = tonumber(field(id, 'deadline_s'))
  if deadline_s and (now - field(id, 'created_ms')) / 1000 > deadline_s then
    count('deadlines', 'missed')
  elseif deadline_s and status == 'succeeded' then
    count('deadlines', 'kept')
  end
end

-- Unless the job is about to be deleted, it then counts among its series' ended rounds.
local function conclude(id, status, is_deleted)
  local expires = now + args.ttl_ms
  enter_status(id, status)
  update(id, 'finished_ms', now, 'expires_ms', expires)
  for method_id in methods_of(id) do
    if field(method_id, 'id') then
      update(method_id, 'expires_ms', expires)
    end
  end
  for _, name in ipairs(keys_of(id)) do
    redis.call('PEXPIREAT', name, expires)
  end
  redis.call('ZADD', key('expiry'), expires, id)
  redis.call('ZADD', key('networks'), now, id)
  redis.call('ZREM', key('reserved'), id)
  charge(id, result_bytes(id))
  count('finished', status)
  count_deadline(id, status)
  redis.pcall('PUBLISH', key('finished'), id) -- Where an ACL has no channels, waiters poll.
  if field(id, 'series') and not is_deleted then
    forget_old_rounds(field(id, 'series'), field(id, 'owner'))
  end
end

local function fail(id, code, message)
  update(id, 'error_code', code, 'error_message', message)
  conclude(id, 'failed')
end

local function supersede(id)
  count('superseded', 'all')
  conclude(id, 'cancelled')
end

local NO_JOB = {{}, false}

-- Redis evicts keys one by one. A success whose result it has taken counts as expired.
local function lacks_result(id)
  return field(id, 'status') == 'succeeded' and redis.call('EXISTS', key('result', id)) == 0
end

local function snapshot(id)
  if lacks_result(id) then
    return NO_JOB
  end
  local plan = args.as_plan and redis.call('GET', key('plan', id)) or false
  return {redis.call('HGETALL', key('job', id)), not plan and redis.call('GET', key('result', id)), plan}
end
