-- Runs the operation that is asked for.

local READS = {get = true, list = true, replay = true, series = true, size = true, statistics = true}

-- A demoted primary would go on answering reads from what it last knew, so a read tries to write.
if READS[ARGV[1]] then
  local probe = redis.pcall('DEL', key('nothing'))
  if type(probe) == 'table' and string.find(probe.err, 'READONLY') then
    return redis.error_reply('READONLY this server is a replica')
  end
end

local reply = operations[ARGV[1]]()
-- WAIT covers only what its own connection wrote, and a repeated operation may write nothing.
if args.is_awaited then
  proceed_when_full()
  redis.call('SET', key('probe'), now, 'PX', 1000)
end
return reply
