-- LuaJIT has no `//` operator.
local total, digits = 0, {}
for n = 1, 1999999 do
  local count, rest = 0, n
  while rest > 0 do count = count + 1; digits[count] = rest % 10; rest = math.floor(rest / 10) end
  total = total + digits[count]
end
print(total)
