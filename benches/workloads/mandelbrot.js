// @ts-check
// Mandelbrot escape times on a size x size grid: float arithmetic in a tight loop.

"use strict";

const SIZE = 700;

/**
 * Iterations before the orbit leaves the circle of radius 2, at most 100.
 * @param {number} cr
 * @param {number} ci
 */
function escapeTime(cr, ci) {
  let zr = 0;
  let zi = 0;
  for (let i = 0; i < 100; i++) {
    const zr2 = zr * zr;
    const zi2 = zi * zi;
    if (zr2 + zi2 > 4) return i;
    zi = 2 * zr * zi + ci;
    zr = zr2 - zi2 + cr;
  }
  return 100;
}

function main() {
  const scale = 2 / SIZE;
  let inside = 0;
  let total = 0;
  for (let y = 0; y < SIZE; y++) {
    const ci = y * scale - 1;
    for (let x = 0; x < SIZE; x++) {
      const steps = escapeTime(x * scale - 1.5, ci);
      total += steps;
      if (steps === 100) inside++;
    }
  }
  console.log(`inside ${inside}`);
  console.log(`iterations ${total}`);
}

main();
