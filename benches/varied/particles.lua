local SIZE = 1500

local function plus(a, b) return { x = a.x + b.x, y = a.y + b.y } end
local function times(a, factor) return { x = a.x * factor, y = a.y * factor } end

local function tick(world, dt)
  local gravity, particles = { x = 0.0, y = -9.8 }, world.particles
  for i = 1, #particles do
    local p = particles[i]
    local speed = plus(p.speed, times(gravity, dt))
    local at = plus(p.at, times(speed, dt))
    if at.y < 0.0 then
      speed.y = -speed.y
      world.bounces = world.bounces + 1
    end
    p.at, p.speed = at, speed
  end
end

local world = { particles = {}, bounces = 0 }
for i = 0, 999 do
  world.particles[i + 1] = { at = { x = 0.0, y = i % 50 + 1.0 }, speed = { x = i % 7 + 0.0, y = 0.0 } }
end
for _ = 1, SIZE do tick(world, 0.01) end
print(string.format("bounces %d", world.bounces))
