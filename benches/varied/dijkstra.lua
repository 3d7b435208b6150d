local SIZE = 12
local floor = math.floor

local function heap_push(items, entry)
  local i = #items + 1
  items[i] = entry
  while i > 1 do
    local parent = floor(i / 2)
    if items[parent].cost <= items[i].cost then break end
    items[parent], items[i] = items[i], items[parent]
    i = parent
  end
end

local function heap_pop(items)
  local top, n = items[1], #items - 1
  items[1] = items[n + 1]
  items[n + 1] = nil
  local i = 1
  while true do
    local child = 2 * i
    if child > n then break end
    if child < n and items[child + 1].cost < items[child].cost then child = child + 1 end
    if items[i].cost <= items[child].cost then break end
    items[child], items[i] = items[i], items[child]
    i = child
  end
  return top
end

local function distances(graph, start)
  local best = {}
  for i = 1, #graph do best[i] = 1000000000 end
  best[start] = 0
  local heap = { { cost = 0, node = start } }
  while #heap > 0 do
    local top = heap_pop(heap)
    if top.cost <= best[top.node] then
      local edges = graph[top.node]
      for k = 1, #edges do
        local edge = edges[k]
        local cost = top.cost + edge.weight
        if cost < best[edge.to] then
          best[edge.to] = cost
          heap_push(heap, { cost = cost, node = edge.to })
        end
      end
    end
  end
  return best
end

local n, graph, seed = 20000, {}, 42
for i = 1, n do graph[i] = {} end
for i = 0, n * 6 - 1 do
  seed = seed * 48271 % 2147483647
  local edges = graph[i % n + 1]
  edges[#edges + 1] = { to = seed % n + 1, weight = seed % 97 + 1 }
end
local checksum = 0
for start = 1, SIZE do
  local best = distances(graph, start)
  for i = 1, n do checksum = (checksum * 31 + best[i]) % 1000000007 end
end
print(string.format("checksum %d", checksum))
