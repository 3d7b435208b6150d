// @ts-check
// Spectral norm of a size x size matrix by the power method: small calls, float lists, division.

"use strict";

const SIZE = 580;

/**
 * @param {number} i
 * @param {number} j
 */
function entry(i, j) {
  const ij = i + j;
  return 1 / ((ij * (ij + 1)) / 2 + i + 1);
}

/** @param {Float64Array} v */
function times(v) {
  const out = new Float64Array(v.length);
  for (let i = 0; i < v.length; i++) {
    let sum = 0;
    for (let j = 0; j < v.length; j++) sum += entry(i, j) * v[j];
    out[i] = sum;
  }
  return out;
}

/** @param {Float64Array} v */
function timesTransposed(v) {
  const out = new Float64Array(v.length);
  for (let i = 0; i < v.length; i++) {
    let sum = 0;
    for (let j = 0; j < v.length; j++) sum += entry(j, i) * v[j];
    out[i] = sum;
  }
  return out;
}

function main() {
  let u = new Float64Array(SIZE).fill(1);
  let v = u;
  for (let round = 0; round < 10; round++) {
    v = timesTransposed(times(u));
    u = timesTransposed(times(v));
  }
  let uv = 0;
  let vv = 0;
  for (let i = 0; i < SIZE; i++) {
    uv += u[i] * v[i];
    vv += v[i] * v[i];
  }
  console.log(`norm ${Math.sqrt(uv / vv).toFixed(9)}`);
}

main();
