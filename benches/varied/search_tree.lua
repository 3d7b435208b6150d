local SIZE = 40

local function insert(tree, wanted)
  if not tree then return { left = false, key = wanted, count = 1, right = false } end
  if wanted < tree.key then tree.left = insert(tree.left, wanted)
  elseif wanted > tree.key then tree.right = insert(tree.right, wanted)
  else tree.count = tree.count + 1 end
  return tree
end

local function find(tree, wanted)
  if not tree then return nil end
  if wanted < tree.key then return find(tree.left, wanted)
  elseif wanted > tree.key then return find(tree.right, wanted)
  else return tree.count end
end

local function height(tree)
  if not tree then return 0 end
  return 1 + math.max(height(tree.left), height(tree.right))
end

local seed, total = 42, 0
for _ = 1, SIZE do
  local tree = false
  for _ = 1, 10000 do
    seed = seed * 48271 % 2147483647
    tree = insert(tree, seed % 10000)
  end
  for key = 0, 9999 do total = total + (find(tree, key) or 0) * key end
  total = total + height(tree)
end
print(string.format("total %d", total))
