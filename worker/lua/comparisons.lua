-- A comparison is one job. As each method ends, its result becomes a job that has ended too, so that
-- every route can read it. Those jobs are in no index, and expire and are deleted with the comparison.

local INHERITED_FIELDS = {'format', 'owner', 'num_ues', 'num_base_stations', 'attempts', 'created_ms',
  'started_ms', 'inputs'}

local function add_method()
  local id = args.method_id
  update(id, 'id', id, 'comparison_id', args.id, 'label', args.method, 'algorithm', args.algorithm,
    'status', args.status, 'progress', 1, 'finished_ms', now, 'result_format', args.result_format)
  for _, name in ipairs(INHERITED_FIELDS) do
    if field(args.id, name) then
      update(id, name, field(args.id, name))
    end
  end
  if args.objective then
    update(id, 'objective', args.objective)
  end
  redis.call('SET', key('result', id), blob)
  redis.call('SET', key('plan', id), second_blob)
  local earlier = field(args.id, 'method_ids') or ''
  if not string.find(earlier, id, 1, true) then -- Another attempt makes the same ids.
    update(args.id, 'method_ids', earlier .. ' ' .. id)
  end
end

function operations.update_comparison()
  if not holds_lease() then
    return 0
  end
  proceed_when_full()
  update(args.id, 'comparison', args.comparison)
  redis.call('SET', key('curves', args.id), args.curves)
  if blob then
    add_method()
  end
  return 1
end
