// @ts-check
// Evaluates random expression trees in size environments: a switch on a tag, recursion,
// and name lookup in a linked environment.

"use strict";

const SIZE = 4000;
const NAMES = ["a", "b", "c", "d"];

/**
 * @typedef {{ kind: "num", value: number }
 *   | { kind: "var", name: string }
 *   | { kind: "sum" | "diff" | "product", left: Expr, right: Expr }
 *   | { kind: "negate", operand: Expr }
 *   | { kind: "ifEven", test: Expr, yes: Expr, no: Expr }
 *   | { kind: "let", name: string, bound: Expr, inner: Expr }} Expr
 * @typedef {{ name: string, value: number, rest: Env } | null} Env
 */

let seed = 42;

function nextSeed() {
  seed = (seed * 48271) % 2147483647;
  return seed;
}

/**
 * A random tree of the given depth.
 * @param {number} depth
 * @returns {Expr}
 */
function generate(depth) {
  const kind = nextSeed() % 8;
  if (depth === 0) {
    return kind < 4 ? { kind: "num", value: seed % 997 } : { kind: "var", name: NAMES[kind - 4] };
  }
  const first = generate(depth - 1);
  if (kind === 0) return { kind: "negate", operand: first };
  const second = generate(depth - 1);
  if (kind <= 2) return { kind: "sum", left: first, right: second };
  if (kind === 3) return { kind: "diff", left: first, right: second };
  if (kind <= 5) return { kind: "product", left: first, right: second };
  if (kind === 6) return { kind: "let", name: NAMES[seed % 4], bound: first, inner: second };
  return { kind: "ifEven", test: first, yes: second, no: generate(depth - 1) };
}

/**
 * @param {Env} env
 * @param {string} wanted
 */
function lookup(env, wanted) {
  for (let at = env; at !== null; at = at.rest) {
    if (at.name === wanted) return at.value;
  }
  return 0;
}

/**
 * Arithmetic is modulo 32749, so every value is less than that.
 * @param {Expr} expr
 * @param {Env} env
 * @returns {number}
 */
function evaluate(expr, env) {
  switch (expr.kind) {
    case "num":
      return expr.value;
    case "var":
      return lookup(env, expr.name);
    case "sum":
      return (evaluate(expr.left, env) + evaluate(expr.right, env)) % 32749;
    case "diff":
      return (evaluate(expr.left, env) - evaluate(expr.right, env) + 32749) % 32749;
    case "product":
      return (evaluate(expr.left, env) * evaluate(expr.right, env)) % 32749;
    case "negate":
      return (32749 - evaluate(expr.operand, env)) % 32749;
    case "ifEven":
      return evaluate(evaluate(expr.test, env) % 2 === 0 ? expr.yes : expr.no, env);
    case "let":
      return evaluate(expr.inner, { name: expr.name, value: evaluate(expr.bound, env), rest: env });
  }
}

function main() {
  const trees = Array.from({ length: 16 }, () => generate(7));
  let checksum = 0;
  for (let round = 0; round < SIZE; round++) {
    /** @type {Env} */
    let env = null;
    for (const name of NAMES) env = { name, value: nextSeed() % 32749, rest: env };
    for (const tree of trees) checksum = (checksum * 31 + evaluate(tree, env)) % 1000000007;
  }
  console.log(`checksum ${checksum}`);
}

main();
