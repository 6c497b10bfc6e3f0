-- The holder of a named key, `args.owner`, sees only its own jobs and gets a share of each queue.
-- The keys without a name see all jobs, and count together as one more owner.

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
