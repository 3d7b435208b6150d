//! The formatter on every Ori file at hand, and on a sample of generated programs.

use std::path::Path;

use ori::tool::compile::{Compiled, Goal};
use ori::tool::differential::{Input, compare};
use ori::tool::discover::source_files;
use ori::tool::run::Caller;
use ori_format::Options;
use ori_generator::formatting::{check, check_generated, check_scattered};
use ori_syntax::Mode;

fn check_files(directories: &[&str], mode: Mode) {
    let (mut formatted, mut problems) = (0, Vec::new());
    for (seed, path) in (0..).zip(source_files(directories).unwrap()) {
        let Ok(text) = ori_syntax::source::decode(std::fs::read(&path).unwrap()) else { continue };
        let plain = check(&text, Options { mode, ..Options::default() });
        formatted += usize::from(matches!(plain, Ok(Some(_))));
        let problem = plain.and_then(|_| check_scattered(&text, mode, seed)).err();
        problems.extend(problem.map(|problem| format!("{}: {problem}", path.display())));
    }
    assert!(problems.is_empty(), "{}", problems.join("\n\n"));
    assert!(formatted > 0);
}

#[test]
fn our_own_files_format_stably() {
    check_files(&["../cases", "../../examples", "../../benches", "../../tools"], Mode::User);
    check_files(&["../../library"], Mode::Library);
}

/// The suite is found as `tests/conformance.rs` finds it, and without one there is nothing to do.
#[test]
fn the_conformance_files_format_stably() {
    let suite = std::env::var("ORI_CONFORMANCE").unwrap_or("../shared/conformance".into());
    let suite = Path::new("../..").join(suite);
    if suite.is_dir() {
        check_files(&[suite.to_str().unwrap()], Mode::User);
    }
}

#[test]
fn generated_programs_with_comments_format_stably() {
    (0..200).try_for_each(check_generated).unwrap_or_else(|problem| panic!("{problem}"));
}

/// This does not lean on the formatter's own comparison of trees.
#[test]
fn a_formatted_program_prints_the_same() {
    let output = |text: &str| {
        let compiled = Compiled::from_text(Path::new("main.ori"), text, Goal::Main);
        let engine = compiled.executable(ori::engine::Engine::Tree).unwrap().unwrap();
        let callers = [("tree", Some(&engine as &dyn Caller))];
        let run = compare(&compiled, &Input::default(), &callers).reference.remove(0);
        (run.stdout, run.status)
    };
    for seed in 0..10 {
        let program = ori_generator::generate(seed, &[]).to_string();
        let formatted = check_scattered(&program, Mode::User, seed).unwrap().unwrap();
        assert_eq!(output(&program), output(&formatted), "seed {seed}");
    }
}

/// A seeded sample of what the fuzz target is given: odd programs, made by dropping a few tokens.
#[test]
fn a_program_can_lose_some_tokens() {
    let mut rng = fastrand::Rng::with_seed(0);
    for path in source_files(&["../../tools/format/tests/cases"]).unwrap() {
        let text = std::fs::read_to_string(path).unwrap();
        let tokens = ori_syntax::tokenize(ori_syntax::FileId::new(0), &text, &mut Vec::new());
        for _ in 0..if cfg!(debug_assertions) { 200 } else { 20_000 } {
            let first = rng.usize(..tokens.len());
            let last = (first + rng.usize(..6)).min(tokens.len() - 1);
            let (before, after) =
                (&text[..tokens[first].start as usize], &text[tokens[last].end as usize..]);
            ori_generator::formatting::fuzz(format!("{before} {after}").as_bytes());
        }
    }
}
