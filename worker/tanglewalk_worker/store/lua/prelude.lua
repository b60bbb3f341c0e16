-- Shared by every script. docs/architecture.md describes the keys and a job's life.
-- A task is "<job id>:<part>", where the part is "all", a chunk's number, or "merge".

local PREFIX = 'tanglewalk:'
local LEASES, EXPIRY = PREFIX .. 'leases', PREFIX .. 'expiry'
local METRICS, BACKLOGGED = PREFIX .. 'metrics', PREFIX .. 'backlogged'
local BUCKETS = {0.001, 0.01, 0.1, 1, 10, 100, 1000, 10000}
local RESERVED, HEARD = PREFIX .. 'reserved', PREFIX .. 'heard'
local MARK = '\0pieces '
local MOST_LOSSES, MARATHON_SECONDS, USABLE_SHARE = 3, 30, 0.9

local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local to_publish = {} -- pairs of queue and task, which the caller sends through Celery

local function job_key(id) return PREFIX .. 'job:' .. id end
local function work_key(id) return PREFIX .. 'work:' .. id end
local function array_key(id) return PREFIX .. 'array:' .. id end
local function pieces_key(token) return PREFIX .. 'pieces:' .. token end
local function user_key(owner, what) return PREFIX .. 'user:' .. owner .. ':' .. what end
local function waiting_key(queue) return PREFIX .. 'waiting:' .. queue end
local function split(task) return string.match(task, '^(.*):(.*)$') end
local function reply(value) return {value, to_publish} end

local function read(key, ...)
  local names, fields = {...}, {}
  for index, value in ipairs(call('HMGET', key, ...)) do fields[names[index]] = value end
  return fields
end

-- A large value arrives as a reference to pieces that were staged before (pieces.py).
local function referred(value)
  if string.sub(value, 1, #MARK) == MARK then return string.match(value, '(%x+) (%d+) (%d+)$') end
end

local function size_of(value)
  local _, _, size = referred(value)
  return tonumber(size or #value)
end

-- Call this before changing anything, since Redis does not undo the part of a script that has run.
local function require_whole(value)
  local token, number = referred(value)
  if token and call('HLEN', pieces_key(token)) ~= tonumber(number) then
    error(redis.error_reply('TRYAGAIN the staged pieces have expired'))
  end
end

local function adopt(key, value)
  local token = referred(value)
  if token then
    call('PERSIST', pieces_key(token))
    call('SADD', key .. ':pieces', token)
  end
end

local function unlink(key)
  for _, token in ipairs(call('SMEMBERS', key .. ':pieces')) do call('UNLINK', pieces_key(token)) end
  call('UNLINK', key, key .. ':pieces')
end

local function is_active(status) return status == 'queued' or status == 'running' end

local function announce(id, event) call('PUBLISH', PREFIX .. 'events', id .. ' ' .. event) end

local function observe(name, queue, seconds)
  local prefix, bucket = name .. ':' .. queue .. ':', '+Inf'
  for _, bound in ipairs(BUCKETS) do
    if seconds <= bound then bucket = bound break end
  end
  call('HINCRBY', METRICS, prefix .. bucket, 1)
  call('HINCRBYFLOAT', METRICS, prefix .. 'sum', seconds)
end

local function dispatch(queue, task)
  call('ZADD', waiting_key(queue), now, task)
  table.insert(to_publish, {queue, task})
end

-- A job that is not cut into chunks, and will hold its process for a good while.
local function is_marathon(id)
  local job = read(job_key(id), 'chunks', 'estimate')
  return job.chunks == '1' and tonumber(job.estimate) > MARATHON_SECONDS
end

-- Each user has only as many long tasks in the queue as there are processes to run them, taken
-- from their jobs in turn. So users alternate, and so do one user's jobs. Marathons cannot take
-- turns, so one user's leave a process free.
local function release(owner)
  local released, backlog = user_key(owner, 'released'), user_key(owner, 'backlog')
  local slots = math.max(1, call('ZCOUNT', PREFIX .. 'workers:long', now, '+inf'))
  local marathons, passed_over = 0, {}
  for _, task in ipairs(call('SMEMBERS', released)) do
    if is_marathon((split(task))) then marathons = marathons + 1 end
  end
  while call('SCARD', released) < slots do
    local id = call('LPOP', backlog)
    if not id then break end
    if is_marathon(id) then marathons = marathons + 1 end
    if is_marathon(id) and marathons > math.max(1, slots - 1) then
      table.insert(passed_over, id)
    else
      local chunks = tonumber(call('HGET', job_key(id), 'chunks'))
      local number = call('HINCRBY', work_key(id), 'released', 1)
      local task = id .. ':' .. (chunks == 1 and 'all' or number - 1)
      if number < chunks then call('RPUSH', backlog, id) end
      call('SADD', released, task)
      dispatch('long', task)
    end
  end
  for index = #passed_over, 1, -1 do call('LPUSH', backlog, passed_over[index]) end
  if call('LLEN', backlog) == 0 then call('SREM', BACKLOGGED, owner) end
end

-- Workers need Redis to accept writes in order to finish anything, so new data is refused while
-- there is still room, counting what unfinished jobs have reserved.
local function has_room(bytes)
  local info = call('INFO', 'memory')
  local most = tonumber(string.match(info, 'maxmemory:(%d+)'))
  local used = string.match(info, 'used_memory:(%d+)') + (call('GET', RESERVED) or 0)
  return most == 0 or used + bytes <= USABLE_SHARE * most
end

-- What an unfinished job holds: room for its chunks and result, and time in the quick queue.
local function hold(id, sign)
  local job = read(job_key(id), 'owner', 'reserve', 'quick_ms')
  local usage, reserve = user_key(job.owner, 'usage'), 0 + sign * (job.reserve or 0)
  call('HINCRBY', usage, 'active', sign)
  call('HINCRBY', usage, 'quick_ms', 0 + sign * (job.quick_ms or 0))
  call('HINCRBY', usage, 'bytes', reserve)
  call('INCRBY', RESERVED, reserve)
end

local function withdraw(queue, task)
  call('ZREM', waiting_key(queue), task)
  call('ZREM', LEASES, task)
end

-- The only way in which a job ends. Callers have checked that it is still active.
local function finish(id, status, ...)
  local job = read(job_key(id), 'owner', 'queue', 'retention', 'seconds')
  call('HSET', job_key(id), 'status', status, 'finished_at', now, ...)
  unlink(work_key(id))
  hold(id, -1)
  call('HINCRBY', METRICS, 'ended:' .. status, 1)
  if job.seconds then observe('running', job.queue, tonumber(job.seconds)) end
  if job.retention ~= '0' then call('ZADD', EXPIRY, now + job.retention, 'job:' .. id) end
  if job.queue == 'quick' then
    withdraw('quick', id .. ':all')
  else
    call('LREM', user_key(job.owner, 'backlog'), 0, id)
    for _, task in ipairs(call('SMEMBERS', user_key(job.owner, 'released'))) do
      if split(task) == id then
        withdraw('long', task)
        call('SREM', user_key(job.owner, 'released'), task)
      end
    end
    release(job.owner)
  end
  announce(id, 'ended')
end

-- True while this attempt holds the task. A frozen worker that thaws finds that it does not; but
-- since it did not die, its loss is not held against the job.
local function holds(task, attempt)
  local id, part = split(task)
  if call('ZSCORE', LEASES, task) and call('HGET', work_key(id), 'attempt:' .. part) == attempt then
    return true
  end
  if call('HDEL', work_key(id), 'silent:' .. part .. ':' .. attempt) == 1 then
    call('HINCRBY', work_key(id), 'lost:' .. part, -1)
  end
  return false
end

local function requeue(task)
  call('ZREM', LEASES, task)
  dispatch(call('HGET', job_key((split(task))), 'queue'), task)
end

local function remove_array(id)
  local array = read(array_key(id), 'owner', 'bytes')
  call('HINCRBY', user_key(array.owner, 'usage'), 'bytes', 0 - array.bytes)
  call('ZREM', user_key(array.owner, 'arrays'), id)
  call('ZREM', EXPIRY, 'array:' .. id)
  unlink(array_key(id))
end

local function remove_job(id)
  local job = read(job_key(id), 'owner', 'bytes', 'arrays', 'idempotency')
  for array in string.gmatch(job.arrays or '', '%S+') do
    local expires_at = tonumber(call('HGET', array_key(array), 'expires_at'))
    local unused = call('HINCRBY', array_key(array), 'users', -1) == 0
    if unused and expires_at ~= 0 and expires_at <= now then remove_array(array) end
  end
  if job.idempotency then call('HDEL', user_key(job.owner, 'idempotency'), job.idempotency) end
  call('HINCRBY', user_key(job.owner, 'usage'), 'bytes', 0 - job.bytes)
  call('ZREM', user_key(job.owner, 'jobs'), id)
  call('ZREM', EXPIRY, 'job:' .. id)
  unlink(job_key(id))
end
