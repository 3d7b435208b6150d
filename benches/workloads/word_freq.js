// @ts-check
// Joins size random words into a text, splits it again and counts the words:
// string building, splitting, hashing and a string-keyed map.

"use strict";

const SIZE = 3000000;
const VOCABULARY = 8000;
const SYLLABLES = "ka to mi ren su lo van e chi dor pa u nex bi sha go".split(" ");

/**
 * Spells a number with one syllable per hexadecimal digit.
 * @param {number} number
 */
function spell(number) {
  let word = "";
  let rest = number;
  do {
    word += SYLLABLES[rest % 16];
    rest >>= 4;
  } while (rest > 0);
  return word;
}

/**
 * The second remainder makes early words of the vocabulary more frequent than late ones.
 * @param {number} length
 */
function buildText(length) {
  const words = Array.from({ length: VOCABULARY }, (_, i) => spell(i));
  const parts = [];
  let seed = 42;
  for (let i = 0; i < length; i++) {
    seed = (seed * 48271) % 2147483647;
    parts.push(words[(seed % 1000003) % ((seed % VOCABULARY) + 1)]);
  }
  return parts.join(" ");
}

/** @param {string} text */
function countWords(text) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const word of text.split(" ")) counts.set(word, (counts.get(word) ?? 0) + 1);
  return counts;
}

function main() {
  const text = buildText(SIZE);
  const counts = countWords(text);
  let checksum = 0;
  let topWord = "";
  let topCount = 0;
  for (const word of [...counts.keys()].sort()) {
    const count = counts.get(word) ?? 0;
    checksum = (checksum * 31 + count * word.length) % 1000000007;
    if (count > topCount) {
      topWord = word;
      topCount = count;
    }
  }
  console.log(`bytes ${text.length}`);
  console.log(`distinct ${counts.size}`);
  console.log(`top ${topWord} ${topCount}`);
  console.log(`checksum ${checksum}`);
}

main();
