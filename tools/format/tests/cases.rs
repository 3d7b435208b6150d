//! Holds the formatter to the files in `cases/`, and to the Ori project's public ones when a copy
//! lies beside this checkout in `../shared/format` or where `ORI_FORMAT` says.
//!
//! A file formats to its `.expected`, or else to itself. `UPDATE_CASES=1` rewrites our own.

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Failed, Trial};
use ori_format::{Options, format};

/// Rows of a path among the public files, and the reason why it does not match.
const EXCEPTIONS: &str = include_str!("exceptions.tsv");

fn main() {
    let suite =
        std::env::var_os("ORI_FORMAT").map_or("../../../shared/format".into(), PathBuf::from);
    let own = files(Path::new("tests/cases"));
    let mut trials: Vec<_> =
        own.map(|(name, path)| Trial::test(name, move || own_case(&path))).collect();
    if !suite.is_dir() {
        trials.push(Trial::test("public (there is no copy)", || Ok(())).with_ignored_flag(true));
    }
    for (name, path) in files(&suite) {
        trials.push(Trial::test(format!("public/{name}"), move || public_case(&name, &path)));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn files(root: &Path) -> impl Iterator<Item = (String, PathBuf)> {
    let paths = walkdir::WalkDir::new(root).sort_by_file_name().into_iter().flatten();
    let paths = paths
        .map(|entry| entry.into_path())
        .filter(|path| path.extension() == Some("ori".as_ref()));
    paths.map(move |path| (path.strip_prefix(root).unwrap().display().to_string(), path))
}

fn formatted(text: &str) -> Result<String, Failed> {
    format(text, Options::default()).map_err(|error| format!("{error:#?}").into())
}

fn input_and_expected(path: &Path) -> Result<[String; 2], Failed> {
    let input = fs::read_to_string(path)?;
    let expected = fs::read_to_string(path.with_extension("ori.expected"));
    Ok([input.clone(), expected.unwrap_or(input)])
}

fn compare(expected: &str, actual: &str) -> Result<(), Failed> {
    let diff = similar::TextDiff::from_lines(expected, actual);
    if expected == actual { Ok(()) } else { Err(diff.unified_diff().into()) }
}

fn own_case(path: &Path) -> Result<(), Failed> {
    let [input, expected] = input_and_expected(path)?;
    let actual = formatted(&input)?;
    if std::env::var_os("UPDATE_CASES").is_some() && actual != expected {
        return Ok(fs::write(path.with_extension("ori.expected"), actual)?);
    }
    compare(&expected, &actual)?;
    compare(&expected, &formatted(&expected)?)
}

/// The Ori project's runner takes whole-line comments out first, except in `comments/`, and
/// ignores trailing spaces and repeated empty lines.
fn public_case(name: &str, path: &Path) -> Result<(), Failed> {
    let tidied = |text: &str| {
        let is_kept = |line: &&str| name.starts_with("comments") || !line.trim().starts_with("//");
        let mut lines: Vec<_> = text.lines().filter(is_kept).map(str::trim_end).collect();
        lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
        lines.join("\n").trim_matches('\n').to_owned()
    };
    let [input, expected] = input_and_expected(path)?.map(|text| tidied(&text));
    let outcome = formatted(&input).and_then(|actual| compare(&expected, &tidied(&actual)));
    match (outcome, EXCEPTIONS.lines().any(|row| row.split('\t').next() == Some(name))) {
        (Ok(()), true) => Err("it is listed as an exception, but matches".into()),
        (Err(_), true) => Ok(()),
        (outcome, false) => outcome,
    }
}
