-- What callers of the API do to jobs.

local GIVEN_FIELDS = {'id', 'label', 'algorithm', 'objective', 'num_ues',
  'num_base_stations', 'request_id', 'idempotency', 'fingerprint', 'sorted_fingerprint'}

local function refuse_newer(id)
  if is_newer(id) then
    error(NEWER_RECORD, 0)
  end
end

-- The job that the key made, unless it is gone, and whether the request is the same.
local function job_of_key()
  local id = args.idempotency and redis.call('GET', key('idempotency', args.idempotency))
  if not id then
    return nil
  end
  refuse_newer(id)
  local as_sent = field(id, 'fingerprint')
  if as_sent and not lacks_result(id) then
    local in_order = field(id, 'sorted_fingerprint') or as_sent
    return id, as_sent == args.fingerprint or in_order == args.sorted_fingerprint
  end
end

function operations.replay()
  local earlier, is_retry = job_of_key()
  return is_retry and snapshot(earlier) or NO_JOB
end

function operations.create()
  local id = args.id
  if redis.call('EXISTS', key('job', id)) == 1 then
    return {'created', snapshot(id)} -- the client library repeated the call
  end
  local earlier, is_retry = job_of_key()
  if earlier then
    return is_retry and {'replayed', snapshot(earlier)} or {'conflict'}
  end
  if depth(args.queue) >= args.max_depth then
    return {'full'}
  end
  redis.call('SET', key('problem', id), blob)
  local sequence = redis.call('INCR', key('sequence'))
  open_subqueues(args.problem_format)
  update(id, 'format', RECORD_FORMAT, 'queue', subqueue(args.queue, args.problem_format),
    'sequence', sequence, 'status', 'queued', 'created_ms', now, 'attempts', 0)
  for _, name in ipairs(GIVEN_FIELDS) do
    if args[name] then
      update(id, name, args[name])
    end
  end
  if args.idempotency then
    redis.call('SET', key('idempotency', args.idempotency), id)
  end
  redis.call('ZADD', key('index', 'all'), sequence, id)
  enqueue(id)
  count('submitted', args.queue)
  return {'created', snapshot(id)}
end

function operations.get()
  refuse_newer(args.id)
  return snapshot(args.id)
end

function operations.list()
  local records, before = {}, args.before and '(' .. args.before or '+inf'
  -- Expired jobs stay in the index until the next sweep, so one pass may come up short.
  while #records < args.limit do
    local page = redis.call('ZREVRANGEBYSCORE', key('index', args.index), before, '-inf',
      'WITHSCORES', 'LIMIT', 0, args.limit - #records)
    if #page == 0 then
      break
    end
    for i = 1, #page, 2 do
      local record = redis.call('HGETALL', key('job', page[i]))
      if #record > 0 and not is_newer(page[i]) then
        table.insert(records, record)
      end
    end
    before = '(' .. page[#page]
  end
  return records
end

function operations.cancel()
  refuse_newer(args.id)
  proceed_when_full()
  local status = field(args.id, 'status')
  if status == 'queued' then
    conclude(args.id, 'cancelled')
  elseif status == 'running' then
    update(args.id, 'cancel', 1)
  end
  return snapshot(args.id)
end

function operations.delete()
  refuse_newer(args.id)
  proceed_when_full()
  local status = field(args.id, 'status')
  if not status then
    return 0
  end
  if status == 'queued' or status == 'running' then
    conclude(args.id, 'cancelled')
  end
  unlist(args.id)
  redis.call('DEL', unpack(keys_of(args.id)))
  return 1
end
