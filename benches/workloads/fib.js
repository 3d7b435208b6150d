// @ts-check
// Naive recursive Fibonacci: function calls and integer arithmetic.

"use strict";

const SIZE = 35;

/**
 * @param {number} n
 * @returns {number}
 */
function fib(n) {
  return n < 2 ? n : fib(n - 1) + fib(n - 2);
}

console.log(`fib ${fib(SIZE)}`);
