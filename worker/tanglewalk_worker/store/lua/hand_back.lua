-- Requeues whatever a worker that is shutting down still holds. This is not counted as a loss.
local node = ARGV[1]
for _, task in ipairs(call('ZRANGE', LEASES, 0, -1)) do
  local id, part = split(task)
  local holder = call('HGET', work_key(id), 'node:' .. part)
  if string.sub(holder, 1, #node + 1) == node .. '/' then requeue(task) end
end
return reply(true)
