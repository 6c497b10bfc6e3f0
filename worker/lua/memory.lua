-- Keeps room in Redis for the results of the jobs that it has accepted.

-- Shares of `maxmemory`. Above the first, ended jobs lose their networks. Above the second, no job
-- is accepted. With the job itself, the third must not be passed.
local DROP_ABOVE, REFUSE_ABOVE, FILL_UP_TO = 0.7, 0.8, 0.95
-- During its call, Redis holds a new job twice: as it was received, and as an argument.
local CALL_COPIES = 2
-- Bounds the time of one operation.
local MOST_DROPS = 1000

-- The bytes in use, and the most there may be. The latter is 0 if there is no limit, and both are
-- if the ACL denies INFO.
local function memory()
  local info = redis.pcall('INFO', 'memory')
  local function figure(name)
    return type(info) == 'string' and tonumber(string.match(info, '\n' .. name .. ':(%d+)')) or 0
  end
  return figure('used_memory') - figure('mem_not_counted_for_evict'), figure('maxmemory')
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

-- Raises unless a job of this size can be accepted. Returns false if it never could.
local function make_room(size)
  local used, most = memory()
  if most == 0 then
    return true
  end
  local others = used - CALL_COPIES * size
  if others <= most and (CALL_COPIES + 1) * size > most then
    return false
  end
  proceed_when_full()
  if others + size > DROP_ABOVE * most then
    others = others - drop_networks(others + size - DROP_ABOVE * most)
  end
  if others > REFUSE_ABOVE * most or others + size > FILL_UP_TO * most then
    error(OUT_OF_MEMORY, 0)
  end
  return true
end
