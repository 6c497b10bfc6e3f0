-- The job state machine. The files of this folder form one script; Redis runs each operation
-- atomically and by its own clock, so no two processes can disagree about a job.
--
--   queued -> running -> succeeded | failed | cancelled
--   queued <- running       (lease expired, or handed back)
--   queued -> cancelled
--
-- Keys, all under "cellfree:":
--   job:ID, problem:ID, result:ID   the record (a hash), the arrays, the result's JSON
--   plan:ID                         the part of the result that a controller applies, as JSON
--   curves:ID                       a comparison's rates by method, as JSON
--   reports:DIGEST                  the filtered levels of one owner's series
--   idempotency:DIGEST              the id of the job that a key created
--   index:all, index:STATUS         ids by order of submission
--   index:owner.NAME, .series.HASH  the same, for one named key and for one name of a series
--   index:rounds                    the same, for all series
--   indexes                         by id, which of those three kinds list the job
--   waiting:SUBQUEUE                queued ids by their turn
--   leases, expiry                  ids by deadline
--   networks                        ended ids that still have their problem, by the time of the end
--   spare_rounds                    ended rounds that their series can do without, likewise
--   reserved                        unfinished ids by the bytes that their results will take
--   sizes, owners_bytes             by id, "BYTES OWNER" for its owner's share; by owner, their sum
--   had_urgent_job                  while it exists, other jobs leave the processor to urgent ones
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
local blob, second_blob = ARGV[3], ARGV[4]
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

local function queue_of(id)
  return string.match(field(id, 'queue') or '', '^%a*')
end

local function ready_workers(name)
  return redis.call('ZRANGEBYSCORE', key('workers', name), '(' .. now, '+inf')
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

-- A job's place in its queue. Earlier releases go by the order of submission alone.
local function turn_of(id)
  return tonumber(field(id, 'turn') or field(id, 'sequence'))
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

-- The ids of the jobs that hold the results of a comparison's methods.
local function methods_of(id)
  return string.gmatch(field(id, 'method_ids') or '', '%S+')
end

local function keys_of(id)
  local keys = {key('job', id), key('problem', id), key('result', id), key('plan', id), key('curves', id)}
  for method_id in methods_of(id) do
    for _, kind in ipairs({'job', 'result', 'plan'}) do
      table.insert(keys, key(kind, method_id))
    end
  end
  local digest = field(id, 'idempotency')
  -- If this job has lost its result, its key may have made another one since.
  if digest and redis.call('GET', key('idempotency', digest)) == id then
    table.insert(keys, key('idempotency', digest))
  end
  return keys
end

-- Counts so many bytes for the job in its owner's share of the store, in place of any before.
local function charge(id, bytes)
  local before, owner = string.match(redis.call('HGET', key('sizes'), id) or '', '^(%d+) (.*)')
  if before then
    redis.call('HDEL', key('sizes'), id)
    if redis.call('HINCRBY', key('owners_bytes'), owner, '-' .. before) <= 0 then
      redis.call('HDEL', key('owners_bytes'), owner)
    end
  end
  if bytes > 0 then
    owner = field(id, 'owner') or ''
    redis.call('HSET', key('sizes'), id, string.format('%d %s', bytes, owner))
    redis.call('HINCRBY', key('owners_bytes'), owner, bytes)
  end
end

local function result_bytes(id)
  local bytes = 0
  for _, kind in ipairs({'result', 'plan', 'curves'}) do
    bytes = bytes + redis.call('STRLEN', key(kind, id))
  end
  for method_id in methods_of(id) do
    bytes = bytes + result_bytes(method_id)
  end
  return bytes
end

local function unlist(id)
  charge(id, 0)
  local its_own = redis.call('HGET', key('indexes'), id) or ''
  for index in string.gmatch('all queued running succeeded failed cancelled ' .. its_own, '%S+') do
    redis.call('ZREM', key('index', index), id)
  end
  redis.call('HDEL', key('indexes'), id)
  for _, list in ipairs({'expiry', 'networks', 'spare_rounds', 'reserved'}) do
    redis.call('ZREM', key(list), id)
  end
end

-- Removes all that is left of a job, even if Redis has evicted its record.
local function forget(id)
  unlist(id)
  redis.call('ZREM', key('leases'), id)
  redis.call('DEL', unpack(keys_of(id)))
end
