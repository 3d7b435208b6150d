local SIZE = 1200

local function word(length, seed)
  local letters = {}
  for i = 1, length do
    seed = seed * 48271 % 2147483647
    letters[i] = seed % 4
  end
  return letters
end

local function distance(a, b)
  local t = {}
  for i = 0, #a do
    local row = {}
    for j = 0, #b do row[j + 1] = i + j end
    t[i + 1] = row
  end
  for i = 1, #a do
    local above, row, letter = t[i], t[i + 1], a[i]
    for j = 1, #b do
      local best = above[j] + (letter == b[j] and 0 or 1)
      if above[j + 1] + 1 < best then best = above[j + 1] + 1 end
      if row[j] + 1 < best then best = row[j] + 1 end
      row[j + 1] = best
    end
  end
  return t[#a + 1][#b + 1]
end

local function product(a, b)
  local n, c = #a, {}
  for i = 1, n do
    local row, left = {}, a[i]
    for j = 1, n do
      local sum = 0.0
      for k = 1, n do sum = sum + left[k] * b[k][j] end
      row[j] = sum
    end
    c[i] = row
  end
  return c
end

local total = 0
for round = 1, 3 do total = total + distance(word(SIZE, round), word(SIZE, round + 7)) end
local n, m = math.floor(SIZE / 5), {}
for i = 0, n - 1 do
  local row = {}
  for j = 0, n - 1 do row[j + 1] = (i * j) % 7 + 0.0 end
  m[i + 1] = row
end
print(string.format("distance %d corner %.1f", total, product(m, m)[n][n]))
