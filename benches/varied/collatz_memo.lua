local SIZE = 400000
local floor = math.floor
local known, histogram = { [1] = 1 }, {}
for start = 1, SIZE do
  local path, n = {}, start
  while known[n] == nil do
    path[#path + 1] = n
    if n % 2 == 0 then n = floor(n / 2) else n = 3 * n + 1 end
  end
  local steps = known[n] + #path
  histogram[steps] = (histogram[steps] or 0) + 1
  for k = 1, #path do
    known[path[k]] = steps
    steps = steps - 1
  end
end
local checksum = 0
for steps = 0, 599 do checksum = (checksum * 31 + (histogram[steps] or 0)) % 1000000007 end
print(string.format("checksum %d", checksum))
