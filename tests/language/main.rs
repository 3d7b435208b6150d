//! Runs every Ori program that the project holds on all engines, as `ori diff` does, and holds
//! each to its own expectations too, because the engines share a front end and could be wrong
//! together. `docs/testing.md` describes how to write a case.

mod expectations;

use std::fs;
use std::path::Path;

use expectations::Expectations;
use libtest_mimic::{Arguments, Failed, Trial};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::differential::compare_engines;
use ori::tool::discover::source_files;
use ori_runtime::memory::settled_usage;

/// Each workload's `$size`, small enough for an unoptimised oracle.
const SMALL_SIZES: [(&str, u32); 12] = [
    ("binary_trees", 6),
    ("expr_eval", 3),
    ("fannkuch", 500),
    ("fib", 15),
    ("mandelbrot", 16),
    ("merge_sort", 500),
    ("nbody", 50),
    ("pipeline", 20),
    ("shapes", 20),
    ("sieve", 2000),
    ("spectral_norm", 10),
    ("word_freq", 500),
];

fn main() {
    let mut trials = Vec::new();
    for path in source_files(&["tests/cases", "examples"]).unwrap() {
        if !path.iter().any(|part| part == "support") {
            trials.push(Trial::test(path.display().to_string(), move || file(&path)));
        }
    }
    let docs = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    for page in
        docs.chain(["README.md".into()]).filter(|page| page.extension().is_some_and(|e| e == "md"))
    {
        for (line, text) in ori_blocks(&fs::read_to_string(&page).unwrap()) {
            let name = format!("{}:{line}", page.display());
            trials.push(Trial::test(name.clone(), move || {
                case(&name, &text, &Expectations::read(&text))
            }));
        }
    }
    for (name, size) in SMALL_SIZES {
        trials.push(Trial::test(format!("workload {name}"), move || workload(name, size)));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn file(path: &Path) -> Result<(), Failed> {
    let text = fs::read_to_string(path)?;
    let mut expected = Expectations::read(&text);
    // An example is for reading, so its output stands beside it.
    if let Ok(output) = fs::read_to_string(path.with_extension("out")) {
        expected.stdout = Some(output);
    }
    case(&path.display().to_string(), &text, &expected)
}

fn workload(name: &str, size: u32) -> Result<(), Failed> {
    let path = format!("benches/workloads/{name}.ori");
    let text = fs::read_to_string(&path)?;
    let full = text.lines().find(|line| line.starts_with("let $size = ")).ok_or("no $size")?;
    let text = text.replace(full, &format!("let $size = {size};"));
    case(&path, &text, &Expectations { stdout: None, ..Expectations::read("") })
}

fn case(name: &str, text: &str, expected: &Expectations) -> Result<(), Failed> {
    let live_bytes = || {
        let usage = settled_usage();
        usage.allocated.wrapping_sub(usage.freed)
    };
    let before = live_bytes();
    let problems = {
        // A file with nothing to run is otherwise only parsed.
        let goal =
            if expected.diagnostics.is_empty() { Goal::MainAndTests } else { Goal::Everything };
        let compiled = Compiled::from_text(Path::new(name), text, goal);
        let comparison = compare_engines(&compiled, &expected.input)?;
        let mut problems: Vec<_> = comparison.differences.iter().map(ToString::to_string).collect();
        problems.extend(expected.unmet(&compiled, &comparison.reference));
        problems
    };
    match live_bytes().wrapping_sub(before) {
        _ if !problems.is_empty() => Err(problems.join("\n").into()),
        0 => Ok(()),
        leaked => Err(format!("{leaked} bytes of values were never freed").into()),
    }
}

/// The text of each block fenced as `ori`, with the number of its first line.
fn ori_blocks(page: &str) -> Vec<(usize, String)> {
    let mut blocks = Vec::new();
    let mut lines = page.lines().zip(2..);
    while let Some((_, first)) = lines.find(|(line, _)| *line == "```ori") {
        let body = lines.by_ref().take_while(|(line, _)| *line != "```");
        blocks.push((first, body.map(|(line, _)| format!("{line}\n")).collect()));
    }
    blocks
}
