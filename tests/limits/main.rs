//! Each limit in `docs/limits.md` from both sides, and large programs that must simply work.
//!
//! Every case runs the command under a cap on processor time and memory. The caps are far above
//! what a case needs, and far below what it would need if some step were quadratic.
//! An unoptimised build would be too slow: `cargo test --profile quick --test limits`.

#![cfg(unix)]

mod large;
mod stated;
mod values;

use std::fs;
use std::process::Command;

use tempfile::TempDir;

const CAP_SECONDS: u32 = 30;
const CAP_KILOBYTES: u32 = 3 << 20;
/// Nothing may need more of the native stack than a spawned thread has.
const STACK_KILOBYTES: u32 = 2 << 10;

const ENGINES: [&str; 2] = ["--vm", "--tree"];

struct Output {
    status: i32,
    stdout: String,
    stderr: String,
}

fn ori(args: &[&str], source: &str) -> Output {
    ori_within(CAP_SECONDS, args, source)
}

fn ori_within(seconds: u32, args: &[&str], source: &str) -> Output {
    let directory = TempDir::new().unwrap();
    fs::write(directory.path().join("main.ori"), source).unwrap();
    let caps =
        format!("ulimit -t {seconds}; ulimit -d {CAP_KILOBYTES}; ulimit -s {STACK_KILOBYTES}");
    let mut command = Command::new("sh");
    command.args([
        "-c",
        &format!("{caps}; exec \"$0\" \"$@\" main.ori"),
        env!("CARGO_BIN_EXE_ori"),
    ]);
    let output = command.args(args).current_dir(&directory).output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    let status = output
        .status
        .code()
        .unwrap_or_else(|| panic!("{args:?}: {}\n{stderr:.2000}", output.status));
    Output { status, stdout, stderr }
}

#[track_caller]
fn prints(source: &str, expected: impl ToString) {
    for engine in ENGINES {
        let Output { status, stdout, stderr } = ori(&["run", engine], source);
        assert_eq!(
            (status, stdout.trim_end()),
            (0, &*expected.to_string()),
            "{engine}: {stderr:.2000}"
        );
    }
}

/// The report is short, gives a place, and has all the fragments.
#[track_caller]
fn reports(output: &Output, fragments: &[&str]) {
    let Output { status, stderr, .. } = output;
    assert!(*status == 1 && stderr.len() < 5000, "status {status}: {stderr:.5000}");
    for fragment in fragments.iter().chain(&["main.ori:"]) {
        assert!(stderr.contains(fragment), "no `{fragment}` in: {stderr}");
    }
}

#[track_caller]
fn stops(source: &str, fragments: &[&str]) {
    ENGINES.iter().for_each(|engine| reports(&ori(&["run", engine], source), fragments));
}

/// A program that prints the value of its last expression.
fn program(declarations: &str, statements: &str, value: &str) -> String {
    format!(
        "{declarations}\n@main () -> void = {{\n{statements}\nlet result = {value};\nprint(msg: str(result));\n}}\n"
    )
}

/// The text for each number from 0, joined.
fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

fn sum_below(count: usize) -> usize {
    count * (count - 1) / 2
}

/// The optimiser cannot know what this gives.
const HIDDEN: &str = "@hidden (n: int) -> int = int(str(n));\n";
