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
