-- Cuts a large field of format 1 into pieces. Its record is then of format 2.
local key, field, token, piece = job_key(ARGV[1]), ARGV[2], ARGV[3], tonumber(ARGV[4])
if call('HSTRLEN', key, field) <= piece then return reply(false) end

local value = call('HGET', key, field)
local number = math.ceil(#value / piece)
for index = 0, number - 1 do
  call('HSET', pieces_key(token), index, string.sub(value, index * piece + 1, (index + 1) * piece))
end
local reference = MARK .. token .. ' ' .. number .. ' ' .. #value
adopt(key, reference)
call('HSET', key, field, reference, 'format', 2)
return reply(true)
