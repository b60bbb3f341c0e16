-- Replies how many jobs still use the array, having removed it if none does; or -1 if unknown.
local array = read(array_key(ARGV[1]), 'owner', 'users')
if array.owner ~= ARGV[2] then return reply(-1) end
if array.users == '0' then remove_array(ARGV[1]) end
return reply(tonumber(array.users))
