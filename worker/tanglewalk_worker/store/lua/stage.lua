-- Stores some pieces of a large value. They expire unless a record adopts them.
local key, first, needed = pieces_key(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
if needed > 0 and not has_room(needed) then return redis.error_reply('OOM the store is full') end
for index = 4, #ARGV do call('HSET', key, first + index - 4, ARGV[index]) end
call('PEXPIRE', key, 600000)
