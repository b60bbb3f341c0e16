-- Takes a waiting task and its lease. A duplicate or outdated message finds nothing to take.
local task, queue, node, lease = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
local id, part = split(task)
call('HSET', HEARD, queue, now)
-- A process that asks again for what it holds did not get the first reply.
local again = call('ZSCORE', LEASES, task) and call('HGET', work_key(id), 'node:' .. part) == node
if not again and call('ZREM', waiting_key(queue), task) == 0 then return reply(false) end

local attempt = call('HINCRBY', work_key(id), 'attempt:' .. part, again and 0 or 1)
call('HSET', work_key(id), 'node:' .. part, node)
call('ZADD', LEASES, now + lease, task)

local job = read(job_key(id), 'status', 'created_at', 'attempts')
if attempt > tonumber(job.attempts or 0) then call('HSET', job_key(id), 'attempts', attempt) end
if job.status == 'queued' then
  call('HSET', job_key(id), 'status', 'running', 'started_at', now)
  observe('waiting', queue, (now - job.created_at) / 1000)
  announce(id, 'progress')
end
return reply({attempt, call('HMGET', job_key(id), unpack(ARGV, 5))})
