//! A seeded sample of what the fuzz targets are given.

use std::collections::BTreeSet;

use fastrand::Rng;
use ori_bytecode::isa::DESCRIPTIONS;
use ori_generator::{fuzz, generate};

const SAMPLE: &str = r#"use std.math { sqrt };
#derive(Eq) type P<T> = { x: T }
// note
@f (p: P<int>, s: str = "é\n") -> str = match p.x {
    0..=9 | -1 if s != "" -> `{p.x:>4} {{ {'c'} {b'a'} {1.5e3} {2ms}`,
    _ -> for:l c in s yield { c }.join(sep: ""),
}
"#;

fn front_end(bytes: &[u8]) {
    fuzz::lexer(bytes);
    fuzz::parser(bytes);
    fuzz::checker(bytes);
}

#[test]
fn an_emoji_can_stand_anywhere() {
    for (offset, _) in SAMPLE.char_indices() {
        front_end([&SAMPLE[..offset], "😀", &SAMPLE[offset..]].concat().as_bytes());
    }
}

#[test]
fn a_file_can_end_anywhere() {
    (0..=SAMPLE.len()).for_each(|length| front_end(&SAMPLE.as_bytes()[..length]));
}

#[test]
fn a_program_can_lose_any_stretch() {
    for seed in 0..100 {
        let (mut rng, mut bytes) =
            (Rng::with_seed(seed), generate(seed, &[]).to_string().into_bytes());
        let start = rng.usize(..bytes.len());
        bytes.drain(start..bytes.len().min(start + rng.usize(1..20)));
        front_end(&bytes);
    }
}

#[test]
fn verified_bytecode_runs_safely() {
    let mut used = BTreeSet::new();
    for seed in 0..1000 {
        let mut bytes = [0; 400];
        Rng::with_seed(seed).fill(&mut bytes);
        used.extend(fuzz::verifier(&bytes));
    }
    let unused: Vec<_> = DESCRIPTIONS.iter().filter(|row| !used.contains(row.name)).collect();
    assert!(unused.is_empty(), "the sample lacks {unused:?}");
}
