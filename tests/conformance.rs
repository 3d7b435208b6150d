//! Holds every engine to the Ori project's public tests, when a copy lies beside this checkout in
//! `../shared/conformance` or where `ORI_CONFORMANCE` says. Without one, a single test shows
//! as ignored.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Failed, Trial};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::differential::{Input, compare_engines};

const EXCEPTIONS: &str = include_str!("conformance_exceptions.tsv");

fn main() {
    let suite =
        std::env::var_os("ORI_CONFORMANCE").map_or("../shared/conformance".into(), PathBuf::from);
    let Ok(expected) = fs::read_to_string(suite.join("expected.tsv")) else {
        let reason = format!("there is no conformance suite in {}", suite.display());
        let absent = Trial::test(reason.clone(), || Err(reason.into())).with_ignored_flag(true);
        libtest_mimic::run(&Arguments::from_args(), vec![absent]).exit()
    };
    let trial = |[file, passed, skipped]: [&str; 3]| {
        let (path, name) = (suite.join("tests").join(file), file.to_owned());
        let counts = (passed.parse().unwrap(), skipped.parse().unwrap());
        Trial::test(file, move || check_file(&path, &name, counts))
    };
    libtest_mimic::run(&Arguments::from_args(), rows(&expected).map(trial).collect()).exit();
}

fn rows(table: &str) -> impl Iterator<Item = [&str; 3]> {
    table.lines().skip(1).map(|row| row.split('\t').collect::<Vec<_>>().try_into().unwrap())
}

fn check_file(path: &Path, name: &str, expected: (usize, usize)) -> Result<(), Failed> {
    let compiled = Compiled::from_file(path, Goal::Tests)?;
    if !compiled.is_parsed {
        return Err(format!("it does not parse: {:?}", compiled.diagnostics).into());
    }
    let comparison = compare_engines(&compiled, &Input::default())?;
    let mut problems: Vec<_> = comparison.differences.iter().map(ToString::to_string).collect();

    let mut excepted: BTreeSet<_> =
        rows(EXCEPTIONS).filter(|row| row[0] == name).map(|row| row[1]).collect();
    for (test, run) in compiled.tests.iter().zip(&comparison.reference) {
        if run.status != 0 && !excepted.remove(test.name.as_str()) {
            problems.push(format!("{} failed: {}", test.name, run.message));
        }
    }
    problems.extend(
        excepted.iter().map(|test| format!("{test} is listed as an exception, but passes")),
    );

    let skipped = compiled.tests.iter().filter(|test| test.skip.is_some()).count();
    let counts = (compiled.tests.len() - skipped, skipped);
    if counts != expected {
        problems.push(format!("expected {expected:?} tests run and skipped, but found {counts:?}"));
    }
    if problems.is_empty() { Ok(()) } else { Err(problems.join("\n").into()) }
}
