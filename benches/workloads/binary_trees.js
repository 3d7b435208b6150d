// @ts-check
// Builds, walks and drops perfect binary trees up to depth size: allocating small objects.

"use strict";

const SIZE = 15;

/** @typedef {{ left: Tree, right: Tree } | null} Tree */

/**
 * @param {number} depth
 * @returns {Tree}
 */
function build(depth) {
  return depth === 0 ? null : { left: build(depth - 1), right: build(depth - 1) };
}

/**
 * @param {Tree} tree
 * @returns {number}
 */
function countNodes(tree) {
  return tree === null ? 0 : 1 + countNodes(tree.left) + countNodes(tree.right);
}

function main() {
  const stretch = countNodes(build(SIZE + 1));
  const longLived = build(SIZE);

  // Each pass builds a quarter as many trees, each four times as large.
  let trees = 1 << SIZE;
  let churned = 0;
  for (let depth = 4; depth <= SIZE; depth += 2) {
    for (let i = 0; i < trees; i++) churned += countNodes(build(depth));
    trees /= 4;
  }
  console.log(`stretch ${stretch}`);
  console.log(`churned ${churned}`);
  console.log(`long lived ${countNodes(longLived)}`);
}

main();
