-- Records that a warmed-up process is serving a queue, for the next ARGV[3] milliseconds.
call('ZADD', PREFIX .. 'workers:' .. ARGV[1], now + ARGV[3], ARGV[2])
return reply(true)
