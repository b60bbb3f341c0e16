-- Fails while Redis takes no new work. It changes nothing, and so costs no flush to disk.
call('DEL', PREFIX .. 'nothing')
if not has_room(0) then return redis.error_reply('OOM the store is full') end
return reply(true)
