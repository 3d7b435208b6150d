// @ts-check
console.log("Hello, world!");
