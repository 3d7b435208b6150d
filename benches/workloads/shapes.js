// @ts-check
// Makes size passes over a shuffled list of four kinds of shape: dynamic method dispatch.

"use strict";

const SIZE = 6000;

/** @typedef {{ area(): number, fits(gap: number): boolean }} Shape */

class Circle {
  /** @param {number} radius */
  constructor(radius) {
    this.radius = radius;
  }

  area() {
    return Math.PI * this.radius * this.radius;
  }

  /** @param {number} gap */
  fits(gap) {
    return 2 * this.radius < gap;
  }
}

class Rect {
  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.width = width;
    this.height = height;
  }

  area() {
    return this.width * this.height;
  }

  /** @param {number} gap */
  fits(gap) {
    return this.width < gap || this.height < gap;
  }
}

class Triangle {
  /**
   * @param {number} base
   * @param {number} height
   */
  constructor(base, height) {
    this.base = base;
    this.height = height;
  }

  area() {
    return 0.5 * this.base * this.height;
  }

  /** @param {number} gap */
  fits(gap) {
    return this.height < gap;
  }
}

class Ring {
  /**
   * @param {number} outer
   * @param {number} inner
   */
  constructor(outer, inner) {
    this.outer = outer;
    this.inner = inner;
  }

  area() {
    return Math.PI * (this.outer * this.outer - this.inner * this.inner);
  }

  /** @param {number} gap */
  fits(gap) {
    return 2 * this.outer < gap;
  }
}

/**
 * @param {number} count
 * @returns {Shape[]}
 */
function makeShapes(count) {
  const shapes = [];
  let seed = 42;
  for (let i = 0; i < count; i++) {
    seed = (seed * 48271) % 2147483647;
    const a = ((seed % 97) + 1) / 10;
    const b = ((seed % 89) + 1) / 10;
    const choices = [new Circle(a), new Rect(a, b), new Triangle(a, b), new Ring(a + b, b)];
    shapes.push(choices[seed % 4]);
  }
  return shapes;
}

function main() {
  const shapes = makeShapes(1000);
  let total = 0;
  let fitting = 0;
  for (let round = 0; round < SIZE; round++) {
    const gap = (round % 20) + 0.25;
    for (const shape of shapes) {
      total += shape.area();
      if (shape.fits(gap)) fitting++;
    }
  }
  console.log(`area ${(total / 1000000).toFixed(9)}`);
  console.log(`fitting ${fitting}`);
}

main();
