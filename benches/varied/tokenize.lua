local SIZE = 25
local byte, sub = string.byte, string.sub

local function is_digit(c) return c >= 48 and c <= 57 end
local function is_letter(c) return c >= 97 and c <= 122 end

local function tokenize(text)
  local n, tokens, i = #text, {}, 1
  while i <= n do
    local c = byte(text, i)
    if c == 32 then
      i = i + 1
    elseif is_digit(c) then
      local value = 0
      while i <= n and is_digit(byte(text, i)) do
        value = value * 10 + byte(text, i) - 48
        i = i + 1
      end
      tokens[#tokens + 1] = { 1, value }
    elseif is_letter(c) then
      local start = i
      while i <= n and is_letter(byte(text, i)) do i = i + 1 end
      tokens[#tokens + 1] = { 2, sub(text, start, i - 1) }
    else
      tokens[#tokens + 1] = { 3, sub(text, i, i) }
      i = i + 1
    end
  end
  return tokens
end

local function depth(text)
  local level, deepest = 0, 0
  for i = 1, #text do
    local c = byte(text, i)
    if c == 40 then
      level = level + 1
      if level > deepest then deepest = level end
    elseif c == 41 then level = level - 1 end
  end
  return deepest
end

local pieces = { "alpha", "beta", "(", ")", "+", "gamma", "*", "x" }
local parts, seed = {}, 42
for i = 1, 40000 do
  seed = seed * 48271 % 2147483647
  parts[i] = (seed % 3 == 0 and string.format("%d", seed % 100000) or pieces[seed % 8 + 1]) .. " "
end
local text, checksum = table.concat(parts), 0
for _ = 1, SIZE do
  local tokens = tokenize(text)
  for k = 1, #tokens do
    local token, worth = tokens[k], 11
    if token[1] == 1 then worth = token[2]
    elseif token[1] == 2 then worth = #token[2]
    elseif token[2] == "+" then worth = 7 end
    checksum = (checksum * 31 + worth) % 1000000007
  end
  checksum = checksum + depth(text)
end
print(string.format("checksum %d", checksum))
