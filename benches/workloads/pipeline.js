// @ts-check
// Runs filter, map and fold over a list size times: array methods and capturing closures.

"use strict";

const SIZE = 7000;

/**
 * @param {number[]} data
 * @param {number} divisor
 * @param {number} scale
 * @param {number} offset
 * @param {number} modulus
 */
function processData(data, divisor, scale, offset, modulus) {
  return data
    .filter((x) => x % divisor !== 0)
    .map((x) => x * scale + offset)
    .reduce((acc, x) => (acc * 3 + x) % modulus, 0);
}

function main() {
  const data = [];
  let seed = 42;
  for (let i = 0; i < 1000; i++) {
    seed = (seed * 48271) % 2147483647;
    data.push(seed % 10000);
  }
  let checksum = 0;
  for (let round = 0; round < SIZE; round++) {
    const result = processData(data, (round % 5) + 2, (round % 97) + 1, round, 1000003);
    checksum = (checksum * 31 + result) % 1000000007;
  }
  console.log(`checksum ${checksum}`);
}

main();
