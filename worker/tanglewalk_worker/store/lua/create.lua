-- Writes a new job's record, unless it repeats an earlier request or passes a quota.
local id, most_active, most_bytes = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local most_quick_ms = tonumber(ARGV[4])
local job = {}
for index = 5, #ARGV, 2 do job[ARGV[index]] = ARGV[index + 1] end

if job.idempotency then
  local first = call('HGET', user_key(job.owner, 'idempotency'), job.idempotency)
  if first then
    local same = call('HGET', job_key(first), 'fingerprint') == job.fingerprint
    return reply({same and 'repeated' or 'conflict', first})
  end
end

local usage = read(user_key(job.owner, 'usage'), 'active', 'bytes', 'quick_ms')
if tonumber(usage.active or 0) >= most_active then return reply({'too_many', id}) end
if (usage.bytes or 0) + job.bytes + job.reserve > most_bytes then return reply({'too_much', id}) end
require_whole(job.spec)
if not has_room(job.bytes + job.reserve) then return reply({'full', id}) end
for array in string.gmatch(job.arrays or '', '%S+') do
  if call('EXISTS', array_key(array)) == 0 then return reply({'no_array', array}) end
end

for array in string.gmatch(job.arrays or '', '%S+') do
  call('HINCRBY', array_key(array), 'users', 1)
end
adopt(job_key(id), job.spec)
call('HSET', job_key(id), 'status', 'queued', 'created_at', now, unpack(ARGV, 5))
call('ZADD', user_key(job.owner, 'jobs'), call('INCR', PREFIX .. 'sequence'), id)
-- A batch of sizeable quick jobs overflows into the long queue, where users take turns.
local batched = (usage.quick_ms or 0) + job.quick_ms > most_quick_ms
if batched and job.quick_ms * 50 > most_quick_ms then
  job.queue = 'long'
  call('HSET', job_key(id), 'queue', 'long', 'quick_ms', 0)
end
hold(id, 1)
call('HINCRBY', user_key(job.owner, 'usage'), 'bytes', job.bytes)
if job.idempotency then call('HSET', user_key(job.owner, 'idempotency'), job.idempotency, id) end
if job.queue == 'quick' then
  dispatch('quick', id .. ':all')
else
  call('RPUSH', user_key(job.owner, 'backlog'), id)
  call('SADD', BACKLOGGED, job.owner)
  release(job.owner)
end
return reply({'created', id})
