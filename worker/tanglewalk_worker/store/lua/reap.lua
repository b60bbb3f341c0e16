-- Mends whatever a crash left behind, and removes what has expired. Safe to run at any time.
local lease, lost_error, broker_prefix = tonumber(ARGV[1]), ARGV[2], ARGV[3]
local patience = lease / 4

-- If no reaper has run for a while, the service was paused or the store took no writes. Nobody
-- could renew a lease then, so each gets time to.
if now - (call('HGET', HEARD, 'reaper') or 0) > lease / 2 then
  for _, task in ipairs(call('ZRANGE', LEASES, 0, -1)) do
    call('ZADD', LEASES, 'GT', now + lease / 2, task)
  end
end
call('HSET', HEARD, 'reaper', now)

for _, task in ipairs(call('ZRANGE', LEASES, '-inf', now, 'BYSCORE')) do
  local id, part = split(task)
  if call('ZSCORE', LEASES, task) then -- a failure just above may have withdrawn it
    call('HINCRBY', METRICS, 'lost', 1)
    local attempt = call('HGET', work_key(id), 'attempt:' .. part)
    call('HSET', work_key(id), 'silent:' .. part .. ':' .. attempt, 1)
    if call('HINCRBY', work_key(id), 'lost:' .. part, 1) < MOST_LOSSES then
      requeue(task)
    else
      finish(id, 'failed', 'error', lost_error)
    end
  end
end

for _, queue in ipairs({'quick', 'long'}) do
  call('ZREMRANGEBYSCORE', PREFIX .. 'workers:' .. queue, '-inf', now)
  local overdue = call('ZRANGE', waiting_key(queue), '-inf', now - patience, 'BYSCORE')
  if #overdue > 0 then
    local in_broker = {}
    for _, message in ipairs(call('LRANGE', broker_prefix .. queue, 0, -1)) do
      in_broker[cjson.decode(message).headers.id] = true
    end
    for _, task in ipairs(overdue) do
      if in_broker[task] then call('ZADD', waiting_key(queue), now, task) else dispatch(queue, task) end
    end
  end
end

for _, owner in ipairs(call('SMEMBERS', BACKLOGGED)) do release(owner) end

for _, entry in ipairs(call('ZRANGE', EXPIRY, '-inf', now, 'BYSCORE', 'LIMIT', 0, 1000)) do
  local what, id = split(entry)
  if what == 'job' then
    remove_job(id)
  elseif call('HGET', array_key(id), 'users') == '0' then
    remove_array(id)
  else
    call('ZREM', EXPIRY, entry) -- the last job that uses it will take it along
  end
end
return reply(true)
