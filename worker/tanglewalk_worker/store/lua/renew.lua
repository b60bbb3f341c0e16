-- Extends a lease and records progress. Replies whether the attempt should go on.
local task, attempt, lease, progress = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
if not holds(task, attempt) then return reply(false) end

local id, part = split(task)
call('ZADD', LEASES, now + lease, task)
call('HSET', HEARD, call('HGET', job_key(id), 'queue'), now)
if part == 'all' and tonumber(progress) > tonumber(call('HGET', job_key(id), 'progress') or 0) then
  call('HSET', job_key(id), 'progress', progress)
  announce(id, 'progress')
end
return reply(true)
