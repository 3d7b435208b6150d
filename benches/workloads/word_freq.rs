//! Joins size random words into a text, splits it again and counts the words:
//! string building, splitting, hashing and a str-keyed map.

use std::collections::HashMap;

const SIZE: usize = 3000000;
const VOCABULARY: usize = 8000;
const SYLLABLES: [&str; 16] = [
    "ka", "to", "mi", "ren", "su", "lo", "van", "e", "chi", "dor", "pa", "u", "nex", "bi", "sha",
    "go",
];

/// Spells a number with one syllable per hexadecimal digit.
fn spell(mut number: usize) -> String {
    let mut word = String::new();
    loop {
        word += SYLLABLES[number % 16];
        number /= 16;
        if number == 0 {
            return word;
        }
    }
}

/// The second remainder makes early words of the vocabulary more frequent than late ones.
fn build_text(length: usize) -> String {
    let words: Vec<String> = (0..VOCABULARY).map(spell).collect();
    let mut parts = Vec::new();
    let mut seed = 42;
    for _ in 0..length {
        seed = seed * 48271 % 2147483647;
        parts.push(words[seed % 1000003 % (seed % VOCABULARY + 1)].as_str());
    }
    parts.join(" ")
}

fn count_words(text: &str) -> HashMap<&str, usize> {
    let mut counts = HashMap::new();
    for word in text.split(' ') {
        *counts.entry(word).or_default() += 1;
    }
    counts
}

fn main() {
    let text = build_text(SIZE);
    let mut counts: Vec<_> = count_words(&text).into_iter().collect();
    counts.sort_unstable();
    let (mut checksum, mut top_word, mut top_count) = (0, "", 0);
    for &(word, count) in &counts {
        checksum = (checksum * 31 + count * word.len()) % 1000000007;
        if count > top_count {
            (top_word, top_count) = (word, count);
        }
    }
    println!("bytes {}", text.len());
    println!("distinct {}", counts.len());
    println!("top {top_word} {top_count}");
    println!("checksum {checksum}");
}
