local SIZE = 12
local abs = math.abs

local function root(sets, at)
  local parent = sets.parent
  while parent[at] ~= at do at = parent[at] end
  return at
end

local function unite(sets, a, b)
  local small, large = root(sets, a), root(sets, b)
  if small == large then return end
  local sizes = sets.sizes
  if sizes[small] >= sizes[large] then small, large = large, small end
  sets.parent[small] = large
  sizes[large] = sizes[large] + sizes[small]
  sets.count = sets.count - 1
end

local function farthest(open, n)
  local steps = {}
  for y = 1, n do
    local row = {}
    for x = 1, n do row[x] = -1 end
    steps[y] = row
  end
  local moves = { { 0, 1 }, { 1, 0 }, { 0, -1 }, { -1, 0 } }
  local middle = math.floor(n / 2) + 1
  local queue, head, most = { { middle, middle } }, 1, 0
  steps[middle][middle] = 0
  while head <= #queue do
    local y, x = queue[head][1], queue[head][2]
    head = head + 1
    most = steps[y][x]
    for k = 1, 4 do
      local move = moves[k]
      local ny, nx = y + move[1], x + move[2]
      if ny >= 1 and ny <= n and nx >= 1 and nx <= n and open[ny][nx] and steps[ny][nx] < 0 then
        steps[ny][nx] = most + 1
        queue[#queue + 1] = { ny, nx }
      end
    end
  end
  return most
end

local function queens(n, placed, row)
  if row > n then return 1 end
  local found = 0
  for column = 1, n do
    local safe = true
    for earlier = 1, row - 1 do
      local other = placed[earlier]
      if other == column or abs(other - column) == row - earlier then safe = false break end
    end
    if safe then
      placed[row] = column
      found = found + queens(n, placed, row + 1)
    end
  end
  return found
end

local n, seed, total = 250, 42, 0
for _ = 1, SIZE do
  local open = {}
  for y = 1, n do
    local row = {}
    for x = 1, n do
      seed = seed * 48271 % 2147483647
      row[x] = seed % 10 < 8
    end
    open[y] = row
  end
  local sets = { parent = {}, sizes = {}, count = n * n }
  for i = 1, n * n do sets.parent[i] = i sets.sizes[i] = 1 end
  for y = 2, n do
    for x = 2, n do
      if open[y][x] and open[y - 1][x] then unite(sets, (y - 1) * n + x, (y - 2) * n + x) end
      if open[y][x] and open[y][x - 1] then unite(sets, (y - 1) * n + x, (y - 1) * n + x - 1) end
    end
  end
  total = total + sets.count + farthest(open, n)
end
print(string.format("total %d queens %d", total, queens(10, {}, 1)))
