-- Stores an upload. Its id comes from its content, so a repeat only prolongs its life.
local id, owner, retention, bytes = ARGV[1], ARGV[2], tonumber(ARGV[3]), ARGV[4]
local expires_at = retention == 0 and 0 or now + retention

local before = tonumber(call('HGET', array_key(id), 'expires_at'))
if not before then
  local used = call('HGET', user_key(owner, 'usage'), 'bytes') or 0
  if used + bytes > tonumber(ARGV[5]) then return reply('too_much') end
  if not has_room(0) then return reply('full') end -- large values have been staged, and count
  for index = 7, #ARGV, 2 do require_whole(ARGV[index]) end
  call('HSET', array_key(id), 'owner', owner, 'bytes', bytes, 'users', 0, 'created_at', now)
  for index = 6, #ARGV, 2 do
    adopt(array_key(id), ARGV[index + 1])
    call('HSET', array_key(id), ARGV[index], ARGV[index + 1])
  end
  call('HINCRBY', user_key(owner, 'usage'), 'bytes', bytes)
  call('ZADD', user_key(owner, 'arrays'), call('INCR', PREFIX .. 'sequence'), id)
elseif before == 0 or (expires_at ~= 0 and before > expires_at) then
  expires_at = before
end

call('HSET', array_key(id), 'expires_at', expires_at)
if expires_at == 0 then
  call('ZREM', EXPIRY, 'array:' .. id)
else
  call('ZADD', EXPIRY, expires_at, 'array:' .. id)
end
return reply('stored')
