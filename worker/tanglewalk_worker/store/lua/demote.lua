-- Moves a job that was taken for quick, and is not, out of the quick queue's way.
local task, attempt = ARGV[1], ARGV[2]
if not holds(task, attempt) then return reply(false) end

local id = split(task)
local owner = call('HGET', job_key(id), 'owner')
call('ZREM', LEASES, task)
call('HSET', job_key(id), 'queue', 'long')
call('RPUSH', user_key(owner, 'backlog'), id)
call('SADD', BACKLOGGED, owner)
release(owner)
return reply(true)
