-- The job state machine. The files of this folder form one script; Redis runs each operation
-- atomically and by its own clock, so no two processes can disagree about a job.
--
--   queued -> running -> succeeded | failed | cancelled
--   queued <- running       (lease expired, or handed back)
--   queued -> cancelled
--
-- Keys, all under "cellfree:":
--   job:ID, problem:ID, result:ID   the record (a hash), the arrays, the result's JSON
--   idempotency:DIGEST              the id of the job that a key created
--   index:all, index:STATUS         ids by order of submission
--   waiting:SUBQUEUE                queued ids by order of submission
--   leases, expiry                  ids by deadline
--   workers:SUBQUEUE                ready workers, by the time until which that holds
--   releases:QUEUE                  their versions, likewise
--   sequence, counters              the order of submission; the metrics
--   newest_format                   the highest format that has a subqueue, if above 1
--
-- A queue has a subqueue for each format of problem: "quick" for 1, "quick.2" for 2, and so on. A
-- worker takes jobs only from those that it can read. A record's field `queue` holds its subqueue,
-- so even the first release, which has only one, returns a job to the right one.
--
-- Format 4 holds all later options. A worker that does not understand such a problem hands it back,
-- and marks the record as left by its release. Workers of that release then pass it over.

local operations = {}
local args = cjson.decode(ARGV[2])
local blob = ARGV[3]
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function key(...)
  return 'cellfree:' .. table.concat({...}, ':')
end

local function field(id, name)
  return redis.call('HGET', key('job', id), name)
end

local function update(id, ...)
  redis.call('HSET', key('job', id), ...)
end

-- A full Redis refuses a script at its first write, unless that write frees memory. Operations
-- that start with this call keep working, so accepted jobs can finish and be deleted.
local function proceed_when_full()
  redis.call('DEL', key('nothing'))
end

local function subqueue(queue, format)
  return format == 1 and queue or queue .. '.' .. format
end

local function newest_format()
  return tonumber(redis.call('GET', key('newest_format')) or 1)
end

local function open_subqueues(format)
  if format > newest_format() then
    redis.call('SET', key('newest_format'), format)
  end
end

local function depth(queue)
  local total = 0
  for format = 1, newest_format() do
    total = total + redis.call('ZCARD', key('waiting', subqueue(queue, format)))
  end
  return total
end

-- The fields of a later release's record may mean something else, so it is left to that release.
local function is_newer(id)
  return tonumber(field(id, 'format') or 1) > RECORD_FORMAT
end

local function is_left_by(id, release)
  return field(id, 'left_by:' .. release)
end

local function count(name, label)
  redis.call('HINCRBY', key('counters'), name .. '|' .. label, 1)
end

local function observe(name, label, seconds)
  local bucket = '+Inf'
  for _, bound in ipairs(BUCKETS_S) do
    if seconds <= tonumber(bound) then
      bucket = bound
      break
    end
  end
  count(name, label .. '|' .. bucket)
  redis.call('HINCRBYFLOAT', key('counters'), name .. '|' .. label .. '|sum', seconds)
end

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
  redis.call('ZADD', key('waiting', field(id, 'queue')), field(id, 'sequence'), id)
end

local function keys_of(id)
  local keys = {key('job', id), key('problem', id), key('result', id)}
  local digest = field(id, 'idempotency')
  -- If this job has lost its result, its key may have made another one since.
  if digest and redis.call('GET', key('idempotency', digest)) == id then
    table.insert(keys, key('idempotency', digest))
  end
  return keys
end

local function conclude(id, status)
  local expires = now + args.ttl_ms
  enter_status(id, status)
  update(id, 'finished_ms', now, 'expires_ms', expires)
  for _, name in ipairs(keys_of(id)) do
    redis.call('PEXPIREAT', name, expires)
  end
  redis.call('ZADD', key('expiry'), expires, id)
  count('finished', status)
  redis.pcall('PUBLISH', key('finished'), id) -- Where an ACL has no channels, waiters poll.
end

local function unlist(id)
  for _, index in ipairs({'all', 'queued', 'running', 'succeeded', 'failed', 'cancelled'}) do
    redis.call('ZREM', key('index', index), id)
  end
  redis.call('ZREM', key('expiry'), id)
end

local function fail(id, code, message)
  update(id, 'error_code', code, 'error_message', message)
  conclude(id, 'failed')
end

-- Removes what is left of a job whose record Redis has evicted, or someone has deleted by hand.
local function forget(id)
  unlist(id)
  redis.call('ZREM', key('leases'), id)
  redis.call('DEL', unpack(keys_of(id)))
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
  return {redis.call('HGETALL', key('job', id)), redis.call('GET', key('result', id))}
end
