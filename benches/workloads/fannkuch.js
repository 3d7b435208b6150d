// @ts-check
// Pancake flips over the first size permutations of ten items:
// reads, writes and copies of short integer lists.

"use strict";

const SIZE = 1000000;

function main() {
  const n = 10;
  const perm = Array.from({ length: n }, (_, i) => i);
  const turns = Array.from({ length: n }, () => 0);
  let sign = 1;
  let checksum = 0;
  let most = 0;
  for (let round = 0; round < SIZE; round++) {
    // Reverse the prefix that ends at the first item's value until 0 comes first.
    if (perm[0] !== 0) {
      const work = perm.slice();
      let flips = 0;
      do {
        for (let lo = 0, hi = work[0]; lo < hi; lo++, hi--) {
          const held = work[lo];
          work[lo] = work[hi];
          work[hi] = held;
        }
        flips++;
      } while (work[0] !== 0);
      checksum += sign * flips;
      most = Math.max(most, flips);
    }
    sign = -sign;

    // Next permutation: rotate ever longer prefixes until one has turns left.
    for (let r = 1; r < n; r++) {
      const head = perm[0];
      for (let i = 0; i < r; i++) perm[i] = perm[i + 1];
      perm[r] = head;
      if (turns[r] < r) {
        turns[r]++;
        break;
      }
      turns[r] = 0;
    }
  }
  console.log(`checksum ${checksum}`);
  console.log(`most flips ${most}`);
}

main();
