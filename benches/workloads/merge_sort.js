// @ts-check
// Top-down merge sort of size integers: lists sliced, grown, passed to and returned from functions.

"use strict";

const SIZE = 350000;

/**
 * @param {number[]} left
 * @param {number[]} right
 */
function merge(left, right) {
  const out = [];
  let i = 0;
  let j = 0;
  while (i < left.length && j < right.length) {
    out.push(left[i] <= right[j] ? left[i++] : right[j++]);
  }
  while (i < left.length) out.push(left[i++]);
  while (j < right.length) out.push(right[j++]);
  return out;
}

/**
 * @param {number[]} items
 * @returns {number[]}
 */
function mergeSort(items) {
  if (items.length <= 1) return items;
  const mid = items.length >> 1;
  return merge(mergeSort(items.slice(0, mid)), mergeSort(items.slice(mid)));
}

function main() {
  const data = [];
  let seed = 42;
  for (let i = 0; i < SIZE; i++) {
    seed = (seed * 48271) % 2147483647;
    data.push(seed % 1000000);
  }
  const sorted = mergeSort(data);
  const checksum = sorted.reduce((sum, x) => (sum * 31 + x) % 1000000007, 0);
  console.log(`range ${sorted[0]} ${sorted[sorted.length - 1]}`);
  console.log(`checksum ${checksum}`);
}

main();
