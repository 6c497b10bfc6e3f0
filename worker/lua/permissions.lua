-- What the user of an ACL must be allowed. Without this check, a command that is denied would stop
-- an operation halfway, or leave a worker that is never called to a job.

-- By name, the fewest arguments that each takes.
local STORE_COMMANDS = {
  DEL = 1, EXISTS = 1, GET = 1, HDEL = 2, HGET = 2, HGETALL = 1, HINCRBY = 3, HINCRBYFLOAT = 3,
  HSET = 3, INCR = 1, PEXPIREAT = 2, SET = 2, STRLEN = 1, ZADD = 3, ZCARD = 1, ZRANGE = 3,
  ZRANGEBYSCORE = 3, ZREM = 2, ZREMRANGEBYSCORE = 3, ZREVRANGEBYSCORE = 3,
}
local MESSAGE_COMMANDS = {BRPOP = 2, EXEC = 0, LLEN = 1, LPUSH = 2, MULTI = 0, PING = 0}
local BINDING_COMMANDS = {SADD = 2, SMEMBERS = 1}

local function first_denial()
  if not redis.acl_check_cmd then -- before Redis 7
    return
  end
  for name, commands in pairs({
    [key('probe')] = STORE_COMMANDS,
    [MESSAGE_LISTS .. 'quick'] = MESSAGE_COMMANDS,
    ['_kombu.binding.' .. MESSAGE_LISTS .. 'quick'] = BINDING_COMMANDS,
  }) do
    for command, arity in pairs(commands) do
      local call = {command, name, name, name}
      local is_answered, is_allowed = pcall(redis.acl_check_cmd, unpack(call, 1, 1 + arity))
      if is_answered and not is_allowed then
        return redis.error_reply('NOPERM its ACL denies ' .. command .. ' on ' .. name)
      end
    end
  end
end

function operations.check_usable()
  proceed_when_full()
  return first_denial()
end

function operations.check_accepting()
  make_room(0, 0, args.may_be_round)
  redis.call('SET', key('probe'), now, 'PX', 1000)
  return first_denial()
end
