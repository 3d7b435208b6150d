// @ts-check
// Sieve of Eratosthenes for ten limits up to size: filling, striding and scanning a bool list.

"use strict";

const SIZE = 1300000;

/**
 * The number of primes up to limit, and their sum.
 * @param {number} limit
 */
function sieve(limit) {
  const flags = new Uint8Array(limit + 1).fill(1);
  let count = 0;
  let sum = 0;
  for (let i = 2; i <= limit; i++) {
    if (flags[i]) {
      count++;
      sum += i;
      if (i * i <= limit) {
        for (let j = i * i; j <= limit; j += i) flags[j] = 0;
      }
    }
  }
  return { count, sum };
}

function main() {
  let primes = 0;
  let total = 0;
  for (let round = 0; round < 10; round++) {
    const { count, sum } = sieve(SIZE - round * 10);
    primes += count;
    total += sum;
  }
  console.log(`primes ${primes}`);
  console.log(`sum ${total}`);
}

main();
