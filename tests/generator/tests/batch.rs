//! A quick batch of the generator's programs. `docs/testing.md` has the command for a long one.

use std::process::Command;

use clap::ValueEnum;
use ori_generator::Change;

/// The generator's report, which has to be of a success.
fn report(args: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ori-generator"));
    let output = command.args(["--save", env!("CARGO_TARGET_TMPDIR")]).args(args).output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert!(output.status.success(), "{stdout}{stderr}");
    stdout
}

fn figure(report: &str, name: &str) -> u32 {
    report.lines().find_map(|line| line.trim().strip_prefix(name)).unwrap().parse().unwrap()
}

#[test]
fn the_engines_agree_on_generated_programs() {
    let report = report(&["--count", "500", "--native-every", "10"]);
    assert!(figure(&report, "too heavy to run: ") <= 10, "{report}");
    assert!(figure(&report, "rejected: ") <= 15, "only the doubtful ones may be\n{report}");
    assert!(figure(&report, "on a panic: ") <= 100, "most should run to their end\n{report}");
}

#[test]
fn a_mutant_is_rejected_or_runs_alike() {
    let report = report(&["--mutate", "--count", "500", "--native-every", "10"]);
    assert!(figure(&report, "agreed: ") >= 50, "{report}");
    assert!(figure(&report, "rejected: ") >= 100, "{report}");
}

#[test]
fn each_change_makes_another_text() {
    let features =
        ["generics", "traits", "inference", "closures"].map(|name| ["--with", name]).concat();
    for change in Change::value_variants().iter().filter_map(Change::to_possible_value) {
        let is_changed = |seed: u32| {
            let (seed, name) = (seed.to_string(), change.get_name());
            let both = report(&[&features[..], &["--print", &seed, "--change", name]].concat());
            let (original, variant) = both.split_once("// Its variant\n").unwrap();
            original != variant.replace("_variant", "")
        };
        assert!((0..20).filter(|&seed| is_changed(seed)).count() >= 8, "{change:?}");
    }
}

#[test]
fn a_seed_always_gives_the_same_program() {
    assert_eq!(report(&["--print", "7"]), report(&["--print", "7"]));
    assert_ne!(report(&["--print", "7"]), report(&["--print", "8"]));
}
