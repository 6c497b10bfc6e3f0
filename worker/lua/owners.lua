-- The holder of a named key, `args.owner`, sees only its own jobs and gets a share of each queue
-- and of the store. The keys without a name see all jobs, and count together as one more owner.

-- An owner at its share has its bytes counted anew, at most so often.
local RECOUNT_MS = 10 * 1000

local function is_hidden(id)
  return args.owner and field(id, 'owner') ~= args.owner
end

-- Of a queue's waiting jobs: the caller's, except those in the set `leaving`; their bytes; and the
-- turn of the caller's next one. That comes after the caller's own last job, but not after all of
-- another owner's, so that owners take turns. It is nil if nobody else is waiting.
local function own_backlog(queue, leaving)
  local jobs, bytes, first_turn, own_last_turn, others_wait = 0, 0, math.huge, 0, false
  for format = 1, newest_format() do
    local waiting = redis.call('ZRANGE', key('waiting', subqueue(queue, format)), 0, -1, 'WITHSCORES')
    for i = 1, #waiting, 2 do
      local id, turn = waiting[i], tonumber(waiting[i + 1])
      first_turn = math.min(first_turn, turn)
      if field(id, 'owner') ~= (args.owner or false) then
        others_wait = true
      elseif not leaving[id] then
        jobs, own_last_turn = jobs + 1, math.max(own_last_turn, turn)
        bytes = bytes + redis.call('STRLEN', key('problem', id))
      end
    end
  end
  return jobs, bytes, others_wait and math.max(first_turn, own_last_turn) + 1 or nil
end

-- Whether the caller's waiting jobs have used up its share of the queue, or of the store.
local function exceeds_share(jobs, bytes)
  local _, most = memory()
  local is_too_large = most > 0 and bytes >= DROP_ABOVE * most / (args.num_owners * args.num_queues)
  return jobs >= math.max(1, math.floor(args.max_depth / args.num_owners)) or is_too_large
end

local function own_bytes()
  return tonumber(redis.call('HGET', key('owners_bytes'), args.owner or '') or 0)
end

-- An earlier release ends and forgets jobs without a word to the sums.
local function recount_bytes()
  if redis.call('SET', key('recounted'), now, 'NX', 'PX', RECOUNT_MS) then
    local sizes = redis.call('HGETALL', key('sizes'))
    for i = 1, #sizes, 2 do
      if redis.call('EXISTS', key('job', sizes[i])) == 0 then
        charge(sizes[i], 0)
      end
    end
  end
end

-- Whether the caller's jobs and results fill its share of the store, even without spare rounds.
local function fills_store_share()
  local _, most = memory()
  local share = REFUSE_ABOVE * most / args.num_owners
  if most == 0 or own_bytes() < share then
    return false
  end
  recount_bytes()
  forget_spare_rounds(own_bytes() + 1 - share, true)
  return own_bytes() >= share
end
