// @ts-check
// The Sun and four planets for size time steps: float fields of objects held in a list.

"use strict";

const SIZE = 320000;
const DAYS = 365.24;

class Body {
  /**
   * @param {[number, number, number]} position
   * @param {[number, number, number]} velocity Per day.
   * @param {number} mass In solar masses.
   */
  constructor([x, y, z], [vx, vy, vz], mass) {
    this.x = x;
    this.y = y;
    this.z = z;
    this.vx = vx * DAYS;
    this.vy = vy * DAYS;
    this.vz = vz * DAYS;
    this.mass = mass * (4 * Math.PI * Math.PI);
  }
}

function solarSystem() {
  return [
    new Body([0, 0, 0], [0, 0, 0], 1),
    new Body(
      [4.841431442464721, -1.1603200440274284, -0.10362204447112311],
      [0.001660076642744037, 0.007699011184197404, -0.0000690460016972063],
      0.0009547919384243266,
    ),
    new Body(
      [8.34336671824458, 4.124798564124305, -0.4035234171143214],
      [-0.002767425107268624, 0.004998528012349172, 0.00002304172975737639],
      0.0002858859806661308,
    ),
    new Body(
      [12.894369562139131, -15.111151401698631, -0.22330757889265573],
      [0.002964601375647612, 0.0023784717395948095, -0.00002965895685402376],
      0.00004366244043351563,
    ),
    new Body(
      [15.379697114850917, -25.919314609987964, 0.17925877295037118],
      [0.0026806777249038932, 0.001628241700382423, -0.00009515922545197159],
      0.00005151389020466115,
    ),
  ];
}

/**
 * Gives the first body the velocity that makes the total momentum zero.
 * @param {Body[]} bodies
 */
function offsetMomentum(bodies) {
  let px = 0;
  let py = 0;
  let pz = 0;
  for (const body of bodies) {
    px += body.vx * body.mass;
    py += body.vy * body.mass;
    pz += body.vz * body.mass;
  }
  const sun = bodies[0];
  sun.vx = -px / sun.mass;
  sun.vy = -py / sun.mass;
  sun.vz = -pz / sun.mass;
}

/** @param {Body[]} bodies */
function energy(bodies) {
  let total = 0;
  for (let i = 0; i < bodies.length; i++) {
    const a = bodies[i];
    total += 0.5 * a.mass * (a.vx * a.vx + a.vy * a.vy + a.vz * a.vz);
    for (let j = i + 1; j < bodies.length; j++) {
      const b = bodies[j];
      const dx = a.x - b.x;
      const dy = a.y - b.y;
      const dz = a.z - b.z;
      total -= (a.mass * b.mass) / Math.sqrt(dx * dx + dy * dy + dz * dz);
    }
  }
  return total;
}

/**
 * @param {Body[]} bodies
 * @param {number} dt
 */
function advance(bodies, dt) {
  for (let i = 0; i < bodies.length; i++) {
    const a = bodies[i];
    const { x, y, z, mass } = a;
    let { vx, vy, vz } = a;
    for (let j = i + 1; j < bodies.length; j++) {
      const b = bodies[j];
      const dx = x - b.x;
      const dy = y - b.y;
      const dz = z - b.z;
      const d2 = dx * dx + dy * dy + dz * dz;
      const mag = dt / (d2 * Math.sqrt(d2));
      const pull = b.mass * mag;
      vx -= dx * pull;
      vy -= dy * pull;
      vz -= dz * pull;
      const back = mass * mag;
      b.vx += dx * back;
      b.vy += dy * back;
      b.vz += dz * back;
    }
    a.vx = vx;
    a.vy = vy;
    a.vz = vz;
    a.x = x + dt * vx;
    a.y = y + dt * vy;
    a.z = z + dt * vz;
  }
}

function main() {
  const bodies = solarSystem();
  offsetMomentum(bodies);
  const before = energy(bodies);
  for (let step = 0; step < SIZE; step++) advance(bodies, 0.01);
  console.log(`before ${before.toFixed(9)}`);
  console.log(`after ${energy(bodies).toFixed(9)}`);
}

main();
