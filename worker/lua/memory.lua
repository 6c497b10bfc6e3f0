-- Keeps room in Redis for the results of the jobs that it has accepted.

-- Shares of `maxmemory`, in which the results to come count as stored. Above the first, ended jobs
-- lose their networks. Above the second, series lose their spare rounds, and only a series that
-- goes on gets a job accepted. With the job itself, the third must not be passed.
local DROP_ABOVE, REFUSE_ABOVE, FILL_UP_TO = 0.7, 0.8, 0.95
-- During its call, Redis holds a new job twice: as it was received, and as an argument.
local CALL_COPIES = 2
-- Lua has a third copy, and those of earlier calls until it collects them. From Redis 7.4 on, they
-- count as used memory.
local COUNTS_LUA = (rawget(redis, 'REDIS_VERSION_NUM') or 0) >= 0x070400
-- Bounds the time of one operation.
local MOST_DROPS = 1000

-- The bytes in use without Lua's own, and the most there may be. The latter is 0 if there is no
-- limit, and both are if the ACL denies INFO.
local function memory()
  local info = redis.pcall('INFO', 'memory')
  local function figure(name)
    return type(info) == 'string' and tonumber(string.match(info, '\n' .. name .. ':(%d+)')) or 0
  end
  local of_lua = COUNTS_LUA and figure('used_memory_vm_eval') or 0
  return figure('used_memory') - figure('mem_not_counted_for_evict') - of_lua, figure('maxmemory')
end

local function reserved_bytes()
  local reserved, total = redis.call('ZRANGE', key('reserved'), 0, -1, 'WITHSCORES'), 0
  for i = 2, #reserved, 2 do
    total = total + reserved[i]
  end
  return total
end

-- Drops the oldest ended jobs' networks, and returns how many bytes that has freed.
local function drop_networks(wanted_bytes)
  local freed = 0
  for _, id in ipairs(redis.call('ZRANGE', key('networks'), 0, MOST_DROPS - 1)) do
    if freed >= wanted_bytes then
      break
    end
    freed = freed + redis.call('STRLEN', key('problem', id))
    redis.call('DEL', key('problem', id))
    redis.call('ZREM', key('networks'), id)
    count('dropped', 'all')
  end
  return freed
end

-- Likewise for spare rounds: of any series, or with `only_own` of the caller's.
local function forget_spare_rounds(wanted_bytes, only_own)
  local freed = 0
  for _, id in ipairs(redis.call('ZRANGE', key('spare_rounds'), 0, MOST_DROPS - 1)) do
    if freed >= wanted_bytes then
      break
    elseif not only_own or field(id, 'owner') == (args.owner or false) then
      freed = freed + result_bytes(id)
      forget(id)
    end
  end
  return freed
end

-- Raises unless a job of this size, with this result, can be accepted. Returns false if it never
-- could. `goes_on` is for the next round of a series, which replaces an earlier one.
local function make_room(size, result_size, goes_on)
  local used, most = memory()
  if most == 0 then
    return true
  end
  local others, needed = used - CALL_COPIES * size, size + result_size
  local copies = CALL_COPIES + (COUNTS_LUA and 2 or 1)
  if others <= most and (copies * size > most or needed > REFUSE_ABOVE * most) then
    return false
  end
  proceed_when_full()
  others = others + reserved_bytes()
  if others + needed > DROP_ABOVE * most then
    others = others - drop_networks(others + needed - DROP_ABOVE * most)
  end
  if others + needed > REFUSE_ABOVE * most then
    others = others - forget_spare_rounds(others + needed - REFUSE_ABOVE * most)
  end
  if (others > REFUSE_ABOVE * most and not goes_on) or others + needed > FILL_UP_TO * most then
    error(OUT_OF_MEMORY, 0)
  end
  return true
end
