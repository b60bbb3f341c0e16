-- Records that a warmed-up process is serving a queue, for the next ARGV[3] milliseconds. An idle
-- queue gets a message for no task, which shows whether messages still arrive.
local queue, lease, broker_prefix = ARGV[1], tonumber(ARGV[3]), ARGV[4]
call('ZADD', PREFIX .. 'workers:' .. queue, now + lease, ARGV[2])
local quiet = now - (call('HGET', HEARD, queue) or 0) > lease / 2
if quiet and call('LLEN', broker_prefix .. queue) == 0 then
  table.insert(to_publish, {queue, 'probe:all'})
end
return reply(true)
