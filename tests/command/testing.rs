//! `ori test` and `ori diff`.

use insta::assert_snapshot;

use crate::{Output, Project, success};

const TESTS: &str = r#"@double (n: int) -> int = n * 2;
@triple (n: int) -> int = n * 3;

@doubles tests @double () -> void = assert_eq(actual: double(n: 2), expected: 4);
@test_wrong () -> void = {
    print(msg: "shown");
    assert_eq(actual: [1], expected: [2]);
}
@test_ill_typed () -> void = assert(cond: 1);
#skip("later")
@test_skipped () -> void = panic(msg: "never");
#fail("by zero")
@test_fails () -> int = 1 / double(n: 0);
#fail("by zero")
@test_does_not_fail () -> void = ();
#compile_fail("type mismatch")
@test_rejected () -> int = "text";
#compile_fail("type mismatch")
@test_not_rejected () -> int = 1;
"#;

#[test]
fn test_reports_each_file_in_order() {
    let project = Project::new(&[
        ("b.ori", TESTS),
        ("a/broken.ori", "@test_a () -> void = (;"),
        ("c.ori", "@no_tests () -> int = \"is only parsed\";"),
        ("target/hidden.ori", "@test_hidden () -> void = ();"),
        (".git/hidden.ori", "@test_hidden () -> void = ();"),
    ]);
    let output = project.on_both("test", &["-v", "--coverage"]);
    assert_eq!(output.status, 1);
    assert_snapshot!(output.stdout);
    assert_eq!(
        project.on_both("test", &["-v", "--coverage", "--no-parallel", "--backend=interpreter"]),
        output
    );

    let summary = |counts, conclusion| format!("Test Summary:\n  {counts}\n\n{conclusion}\n");
    assert_eq!(
        project.on_both("test", &["b.ori", "--filter=doubles"]),
        success(&summary("1 passed, 0 failed, 0 skipped", "OK"))
    );
    let none = success(&summary("0 passed, 0 failed, 0 skipped", "NO TESTS FOUND"));
    assert_eq!(project.on_both("test", &["c.ori"]), Output { status: 2, ..none });
}

#[test]
fn an_error_outside_the_tests_fails_them_all() {
    let project =
        Project::of("@bad () -> int = true;\n@test_a () -> void = ();\n@test_b () -> void = ();");
    let stdout = project.on_both("test", &[]).stdout;
    assert!(stdout.contains("0 passed, 2 failed"), "{stdout}");
    assert_eq!(stdout.matches("--> main.ori:1:18").count(), 1, "{stdout}");
}

#[test]
fn tests_may_nest_500_calls_unless_told_otherwise() {
    let project = Project::of(
        "@down (n: int) -> int = if n == 0 then 0 else 1 + down(n: n - 1);\n@test_deep () -> int = down(n: 2000);",
    );
    for engine in ["--vm", "--tree"] {
        assert!(project.ori(&["test", engine]).stdout.contains("FAIL: test_deep - stack overflow"));
        assert_eq!(project.ori(&["test", engine, "--max-depth", "3000"]).status, 0);
    }
}

#[test]
fn diff_compares_programs_and_tests() {
    let project = Project::new(&[("main.ori", "@main () -> int = 1 / 0;"), ("tests.ori", TESTS)]);
    assert_eq!(
        project.ori(&["diff", "."]),
        success("2 files alike on every engine (9 runs), 0 different\n")
    );
    let output = Project::of("@main () -> int = true;").ori(&["diff", "main.ori"]);
    assert!(output.status == 1 && output.stdout.starts_with("ERROR: main.ori\n"), "{output:?}");
}

#[test]
fn a_test_fails_if_it_ends_in_err_or_a_question_mark_leaves_it() {
    let project = Project::of(
        r#"@load () -> Result<int, str> = Err("lost");
@test_left () -> Result<void, str> = { assert_eq(load()?, 4); Ok(()) }
@test_ends () -> Result<int, str> = load();
@test_void () -> void = load();
@test_none () -> Option<int> = Some([1].get(3)? + 1);
#fail("lost")
@test_meant () -> Result<int, str> = load();
@test_ok () -> Result<int, str> = Ok(1);
@test_some () -> Option<int> = Some([1].get(0)?);
@main () -> void = test_void();
"#,
    );
    let stdout = project.on_both("test", &[]).stdout;
    let failed: Vec<_> = stdout.lines().filter_map(|line| line.strip_prefix("  FAIL: ")).collect();
    assert_eq!(
        failed,
        [
            r#"test_left - the test gave Err("lost")"#,
            r#"test_ends - the test gave Err("lost")"#,
            r#"test_void - the test gave Err("lost")"#,
            "test_none - `?` left the test with None",
        ]
    );
    let run = project.on_both("run", &["main.ori"]);
    assert!(run.status == 0 && run.stderr.starts_with("warning[W2040]"), "{run:?}");
}

#[test]
fn large_values_show_where_they_differ() {
    let project = Project::of(
        "#derive(Eq, Debug)\ntype User = { id: int, name: str }\n@test_users () -> void = {\n\
         let users = for id in 0..500 yield User { id, name: `user {id}` };\n\
         let changed = users; changed[57].name = \"Eda\";\n\
         assert_eq(actual: changed, expected: users) }",
    );
    let stdout = project.on_both("test", &[]).stdout;
    assert!(stdout.contains(r#"[57].name: expected "user 57", but got "Eda""#), "{stdout}");
    assert!(stdout.len() < 1000, "{stdout}");
}

#[test]
fn only_attached_tests_run_when_asked_and_in_a_strict_check() {
    let floating = "@f () -> int = 1;\n@floats tests _ () -> void = assert(false);\n";
    let attached = |n| format!("{floating}@one tests @f () -> void = assert_eq(f(), {n});");
    let (good, bad) = (Project::of(&attached(1)), Project::of(&attached(2)));
    assert!(good.on_both("test", &["--only-attached"]).stdout.contains("1 passed, 0 failed"));
    assert_eq!(good.ori(&["check", "--strict"]), success(""));
    assert_eq!(bad.ori(&["check", "--no-test", "main.ori"]), success(""));
    let strict = bad.ori(&["check", "--strict", "--format=json"]);
    assert!(strict.status == 1 && strict.stderr.contains("FAIL: one") && strict.stdout == "[]\n");
}

#[test]
fn coverage_counts_lines_of_methods_across_files() {
    let library = "pub type Account = { funds: int }

impl Account {
    @take (self, amount: int) -> Result<int, str> = {
        let left = self.funds - amount;
        if left < 0 then {
            Err(\"too little\")
        } else {
            Ok(left)
        }
    }

    @close (self) -> int = {
        // Nothing calls this.
        self.funds
    }
}

pub @total<T> (items: [T]) -> int = {
    let sum = 0;
    for _ in items do {
        sum += 1;
    };
    match sum {
        0 -> -1,
        _ -> sum,
    }
}
";
    let project = Project::new(&[
        ("bank.ori", library),
        ("a.ori", "use \"./bank\" { Account };\n@test_a () = Account { funds: 2 }.take(1);"),
        (
            "b.ori",
            "use \"./bank\" { total };\n@test_b () = assert(total([1]) < total([\"\", \"\"]));",
        ),
    ]);
    let stdout = project.on_both("test", &["--coverage", "--lcov", "lcov.info"]).stdout;
    let summary = "  bank.ori: 8 of 11 lines (72%); not run: 7, 15, 25\n    \
                   NEVER RUN: Account.close at line 13\n";
    assert!(stdout.contains(summary), "{stdout}");
    assert_eq!(
        std::fs::read_to_string(project.0.path().join("lcov.info")).unwrap().replace('\n', " "),
        "TN: SF:bank.ori FN:4,Account.take FN:13,Account.close FN:19,@total \
         FNDA:1,Account.take FNDA:0,Account.close FNDA:2,@total FNF:3 FNH:2 \
         DA:5,1 DA:6,1 DA:7,0 DA:9,1 DA:15,0 DA:20,2 DA:21,2 DA:22,3 DA:24,2 DA:25,0 DA:26,2 \
         LF:11 LH:8 end_of_record "
    );
}

#[test]
fn watch_runs_again_when_an_import_changes_or_a_file_appears() {
    use std::io::{BufRead, BufReader};

    let project = Project::new(&[
        ("lib.ori", "pub @f () -> int = 1;"),
        ("tests/a.ori", "use \"../lib\" { f };\n@test_f () -> void = assert_eq(f(), 10);"),
    ]);
    let mut command = project.command(&["test", "--watch", "tests"]);
    let mut child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut summaries = Vec::new();
    for (file, text) in
        [("lib.ori", "pub @f () -> int = 10;"), ("tests/b.ori", "@test_b () = ();"), ("end", "")]
    {
        summaries.extend(lines.find(|line| line.contains(" passed, ")));
        // Renaming keeps the watcher from seeing half a file.
        std::fs::write(project.0.path().join("next"), text).unwrap();
        std::fs::rename(project.0.path().join("next"), project.0.path().join(file)).unwrap();
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let counts = [(0, 1), (1, 0), (2, 0)];
    assert_eq!(summaries, counts.map(|(a, b)| format!("  {a} passed, {b} failed, 0 skipped")));
}
