-- Who is there, and what has happened.

function operations.announce()
  proceed_when_full()
  redis.call('ZADD', key('workers', args.queue), now + args.valid_ms, args.worker)
  redis.call('ZREMRANGEBYSCORE', key('workers', args.queue), 0, now)
end

function operations.forget_workers()
  for _, queue in ipairs(args.queues) do
    redis.call('DEL', key('workers', queue))
  end
end

function operations.check_writable()
  redis.call('SET', key('probe'), now, 'PX', 1000)
end

function operations.statistics()
  local queued, workers = {}, {}
  for i, queue in ipairs(args.queues) do
    queued[i] = depth(queue)
    workers[i] = redis.call('ZRANGEBYSCORE', key('workers', queue), '(' .. now, '+inf')
  end
  local running = redis.call('ZCARD', key('leases'))
  return {queued, workers, running, redis.call('HGETALL', key('counters'))}
end

-- How many queued jobs have no message left in Celery's list to call a worker to them.
function operations.unannounced()
  return math.max(0, depth(args.queue) - redis.call('LLEN', args.list))
end
