//! The subcommands that run nothing, and usage.

use insta::assert_snapshot;

use crate::{Project, refusal, success};

#[test]
fn bad_usage_exits_with_2() {
    let project = Project::of("");
    for args in [
        &[][..],
        &["run"],
        &["fly"],
        &["run", "--vm", "--tree", "main.ori"],
        &["run", "--max-depth", "0", "main.ori"],
    ] {
        let output = project.ori(args);
        assert_eq!((output.status, output.stdout.as_str()), (2, ""), "{args:?}");
    }
    assert_eq!(
        project.ori(&["--version"]),
        success(concat!("ori ", env!("CARGO_PKG_VERSION"), "\n"))
    );
    assert!(project.ori(&["--help"]).stdout.contains("disasm"));
}

#[test]
fn check_reports_as_text_or_json() {
    let project = Project::of("@half (n: int) -> int = n / 2;\n@main () -> void = { let é = ; }\n");
    let output = project.ori(&["check", "--format", "json", "main.ori"]);
    assert_eq!((output.status, output.stderr.as_str()), (1, ""));
    assert_snapshot!(format!("{:#}", output.stdout.parse::<serde_json::Value>().unwrap()));
    assert!(!project.ori(&["check", "main.ori"]).stderr.contains('\x1b'));

    let project = Project::of("@half (n: int) -> int = n / 2;\n@main () -> int = half(0);\n");
    assert_eq!(project.ori(&["check", "."]), success(""));
    assert_eq!(project.ori(&["check", "--format=json", "."]), success("[]\n"));
    let warned = project.ori(&["check", "--test-enforcement=warn", "."]);
    assert_snapshot!(warned.stderr);
    assert_eq!(
        (warned.status, project.ori(&["check", "--test-enforcement=error", "."]).status),
        (0, 1)
    );
}

#[test]
fn explain_describes_a_code() {
    let project = Project::of("");
    assert!(project.ori(&["--explain", "e1001"]).stdout.starts_with("E1001: "));
    assert_eq!(
        project.ori(&["--explain", "E9"]),
        refusal("there is no code `E9`; codes look like E2001")
    );
}

#[test]
fn disasm_shows_a_function_that_nothing_calls() {
    let project = Project::of("@square (n: int) -> int = n * n;\n@other () -> int = 1;");
    for level in ["-O0", "-O1"] {
        let listing = project.ori(&["disasm", level, "--function", "square", "main.ori"]).stdout;
        assert!(listing.contains("@square") && !listing.contains("@other"), "{listing}");
    }
    assert_eq!(project.ori(&["disasm", "--function", "cube", "main.ori"]).status, 1);
}

#[test]
fn completions_name_the_subcommands() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Project::of("").ori(&["completions", shell]).stdout.contains("disasm"));
    }
}

#[test]
fn eval_prints_a_value() {
    let project = Project::of("");
    for (text, shown) in [
        ("-1 + 3", "2\n"),
        ("let xs = [1]; xs.first()", "Some(1)\n"),
        ("use std.math { sqrt }; sqrt(x: 6.25)", "2.5\n"),
        ("print(msg: \"a\")", "a\n"),
    ] {
        assert_eq!(project.ori(&["-e", text]), success(shown));
    }
    let failed = project.ori(&["-e", "[1][2]\nprint(msg: \"no\")"]);
    assert!(failed.status == 1 && failed.stdout.is_empty() && failed.stderr.starts_with("panic"));
}

#[test]
fn denied_warnings_fail_before_anything_runs() {
    let project = Project::of(
        "@main () -> void = match 1 { _ -> print(msg: \"ran\"), 1 -> () }\n@test_main () = main();",
    );
    for command in ["run", "check", "test"] {
        assert_eq!(project.ori(&[command, "main.ori"]).status, 0, "{command}");
        let denied = project.ori(&[command, "--deny-warnings", "main.ori"]);
        let shown = denied.stdout + &denied.stderr;
        assert!(
            denied.status == 1 && shown.contains("W3003") && !shown.contains("ran\n"),
            "{shown}"
        );
    }
}
