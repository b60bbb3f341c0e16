-- Cancels a user's job if it is still active, and removes it if asked to.
local id, owner, remove = ARGV[1], ARGV[2], ARGV[3] == '1'
local job = read(job_key(id), 'owner', 'status')
if job.owner ~= owner then return reply(false) end

if is_active(job.status) then finish(id, 'cancelled') end
if remove then remove_job(id) end
return reply(true)
