-- Removes those of the staged values that no record has adopted.
for _, token in ipairs(ARGV) do
  if call('PTTL', pieces_key(token)) > 0 then call('UNLINK', pieces_key(token)) end
end
