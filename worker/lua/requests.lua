-- What callers of the API do to jobs.

local GIVEN_FIELDS = {'id', 'label', 'algorithm', 'objective', 'num_ues', 'num_base_stations',
  'request_id', 'trace_id', 'idempotency', 'fingerprint', 'sorted_fingerprint', 'owner',
  'deadline_s', 'series', 'series_keep', 'previous_id', 'slow_queue', 'folded_label', 'inputs',
  'comparison'}

-- After an urgent job, more are expected for so long.
local URGENT_MS = 60 * 1000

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

-- Where no worker takes urgent jobs, as before an upgrade, another queue's workers get them.
local function served_queue()
  local is_unserved = args.queue == 'urgent' and #ready_workers('urgent') == 0
  local other = args.slow_queue or 'quick'
  return is_unserved and #ready_workers(other) > 0 and other or args.queue
end

-- The waiting rounds that the new job replaces, as a set, and how many of them are in `queue`.
local function stale_rounds(queue)
  local stale, in_queue = {}, 0
  for _, id in ipairs(args.series and rounds_of(args.series, args.owner or false) or {}) do
    if field(id, 'status') == 'queued' then
      stale[id], in_queue = true, in_queue + (queue_of(id) == queue and 1 or 0)
    end
  end
  return stale, in_queue
end

local function add_to_indexes(id, sequence)
  local its_own = {}
  if args.owner then
    table.insert(its_own, 'owner.' .. args.owner)
  end
  if args.series then
    table.insert(its_own, series_index(args.series))
    table.insert(its_own, 'rounds')
  end
  if #its_own > 0 then
    redis.call('HSET', key('indexes'), id, table.concat(its_own, ' '))
  end
  for _, index in ipairs({'all', unpack(its_own)}) do
    redis.call('ZADD', key('index', index), sequence, id)
  end
end

local function store_job(id, queue, turn)
  redis.call('SET', key('problem', id), blob)
  local sequence = redis.call('INCR', key('sequence'))
  open_subqueues(args.problem_format)
  update(id, 'format', RECORD_FORMAT, 'queue', subqueue(queue, args.problem_format),
    'sequence', sequence, 'turn', math.min(turn or sequence, sequence), 'status', 'queued',
    'created_ms', now, 'attempts', 0)
  for _, name in ipairs(GIVEN_FIELDS) do
    if args[name] then
      update(id, name, args[name])
    end
  end
  if args.idempotency then
    redis.call('SET', key('idempotency', args.idempotency), id)
  end
  add_to_indexes(id, sequence)
  enqueue(id)
  redis.call('ZADD', key('reserved'), args.result_bytes, id)
  charge(id, #blob + args.result_bytes)
  count('submitted', queue)
  if queue == 'urgent' and not args.slow_queue then
    redis.call('SET', key('had_urgent_job'), now, 'PX', URGENT_MS)
  end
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
  local queue = served_queue()
  local stale, freed_places = stale_rounds(queue)
  if depth(queue) - freed_places >= args.max_depth then
    return {'full'}
  end
  local turn
  if args.num_owners > 1 then
    local jobs, bytes
    jobs, bytes, turn = own_backlog(queue, stale)
    if exceeds_share(jobs, bytes) then
      return {'share_full'}
    end
  end
  proceed_when_full()
  local goes_on = args.series and
    forget_old_rounds(args.series, args.owner or false, args.series_keep, args.previous_id)
  if args.num_owners > 1 and fills_store_share() and not goes_on then
    return {'store_share_full'}
  end
  if not make_room(#blob + #(second_blob or ''), args.result_bytes, goes_on) then
    return {'too_large'}
  end
  store_job(id, queue, turn)
  for round in pairs(stale) do
    supersede(round)
  end
  if args.series then
    keep_reports(second_blob)
    forget_old_rounds(args.series, args.owner or false)
  end
  return {'created', snapshot(id)}
end

function operations.get()
  refuse_newer(args.id)
  return is_hidden(args.id) and NO_JOB or snapshot(args.id)
end

-- The bytes of these jobs' problems and results together.
function operations.size()
  local total = 0
  for _, id in ipairs(args.ids) do
    local problem = key('problem', field(id, 'comparison_id') or id)
    total = total + redis.call('STRLEN', problem) + redis.call('STRLEN', key('result', id))
  end
  return total
end

function operations.cancel()
  refuse_newer(args.id)
  if is_hidden(args.id) then
    return NO_JOB
  end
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
  if not status or is_hidden(args.id) then
    return 0
  end
  if status == 'queued' or status == 'running' then
    conclude(args.id, 'cancelled', true)
  end
  forget(args.id)
  return 1
end
