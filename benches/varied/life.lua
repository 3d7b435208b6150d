local SIZE = 150

local function neighbours(grid, y, x, n)
  local count = 0
  for dy = -1, 1 do
    for dx = -1, 1 do
      if dy ~= 0 or dx ~= 0 then
        count = count + grid[(y + dy + n) % n + 1][(x + dx + n) % n + 1]
      end
    end
  end
  return count
end

local function step(grid)
  local n = #grid
  local next = {}
  for y = 0, n - 1 do
    local row = {}
    for x = 0, n - 1 do
      local around = neighbours(grid, y, x, n)
      row[x + 1] = (around == 3 or (around == 2 and grid[y + 1][x + 1] == 1)) and 1 or 0
    end
    next[y + 1] = row
  end
  return next
end

local n, seed, grid = 96, 42, {}
for y = 1, n do
  local row = {}
  for x = 1, n do
    seed = seed * 48271 % 2147483647
    row[x] = seed % 3 == 0 and 1 or 0
  end
  grid[y] = row
end
for _ = 1, SIZE do grid = step(grid) end
local alive = 0
for y = 1, n do for x = 1, n do alive = alive + grid[y][x] end end
print(string.format("alive %d", alive))
