//! The `ori` command as a user meets it.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use insta::assert_snapshot;
use tempfile::TempDir;

/// A directory of files in which to run the command.
struct Project(TempDir);

#[derive(Debug, PartialEq, Eq)]
struct Output {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Project {
    fn new<T: AsRef<[u8]>>(files: &[(&str, T)]) -> Project {
        let directory = TempDir::new().unwrap();
        for (name, content) in files {
            let path = directory.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        Project(directory)
    }

    fn of(main: &str) -> Project {
        Project::new(&[("main.ori", main)])
    }

    fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ori"));
        command.args(args).current_dir(self.0.path());
        command
    }

    fn ori(&self, args: &[&str]) -> Output {
        self.output_of(&mut self.command(args))
    }

    fn output_of(&self, command: &mut Command) -> Output {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    fn ori_with_input(&self, args: &[&str], input: &[u8]) -> Output {
        let path = self.0.path().join(".input");
        fs::write(&path, input).unwrap();
        self.output_of(self.command(args).stdin(fs::File::open(path).unwrap()))
    }

    /// Runs a subcommand on both engines, which must do just the same.
    fn on_both(&self, subcommand: &str, args: &[&str]) -> Output {
        let [vm, tree] = ["--vm", "--tree"].map(|engine| {
            let mut output = self.ori(&[&[subcommand, engine], args].concat());
            output.stdout = output
                .stdout
                .split_inclusive('\n')
                .filter(|l| !l.contains("Completed in"))
                .collect();
            output
        });
        assert_eq!(vm, tree);
        vm
    }
}

fn success(stdout: &str) -> Output {
    Output { status: 0, stdout: stdout.to_owned(), stderr: String::new() }
}

fn refusal(line: &str) -> Output {
    Output { status: 1, stdout: String::new(), stderr: format!("error: {line}\n") }
}

#[test]
fn arguments_after_the_file_go_to_main() {
    let project = Project::of("@main (args: [str]) -> int = { print(msg: args.debug()); 259 }");
    let expected = Output { status: 3, ..success("[\"a b\", \"--tree\", \"-h\"]\n") };
    assert_eq!(project.on_both("run", &["main.ori", "a b", "--tree", "-h"]), expected);
    assert_eq!(project.ori(&["main.ori", "--", "a b", "--tree", "-h"]), expected);
}

#[test]
fn a_file_that_cannot_run_gets_one_line() {
    let project = Project::new(&[("lib/empty.ori", "")]);
    assert_eq!(
        project.ori(&["run", "no.ori"]),
        refusal("cannot read `no.ori`: no such file or directory")
    );
    assert_eq!(
        project.ori(&["run", "lib"]),
        refusal("cannot read `lib`: it is a directory, not a file")
    );
    assert_eq!(
        project.ori(&["run", "lib/empty.ori"]),
        refusal("`lib/empty.ori` has no @main function")
    );
    assert_eq!(
        project.ori(&["test", "no"]),
        refusal("cannot read `no`: no such file or directory")
    );
}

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
fn a_panic_shows_each_call_through_modules_and_lambdas() {
    let project = Project::new(&[
        (
            "main.ori",
            "use \"./lib/apply\" { apply };\n\n@main () -> void = {\n    print(msg: \"before\");\n    apply(f: n -> 10 / n);\n}\n",
        ),
        (
            "lib/apply.ori",
            "pub @apply (f: (int) -> int) -> [int] =\n    [1, 0].map(transform: f);\n",
        ),
    ]);
    let output = project.on_both("run", &["main.ori"]);
    assert_eq!((output.status, output.stdout.as_str()), (1, "before\n"));
    assert_snapshot!(output.stderr);
}

#[test]
fn output_comes_before_the_panic_that_follows_it() {
    let project =
        Project::of("@main () -> void = { print(msg: \"first\"); panic(msg: \"second\") }");
    let path = project.0.path().join("both");
    let both = fs::File::create(&path).unwrap();
    project
        .command(&["run", "main.ori"])
        .stdout(both.try_clone().unwrap())
        .stderr(both)
        .status()
        .unwrap();
    assert!(fs::read_to_string(path).unwrap().starts_with("first\npanic: second\n"));
}

#[test]
fn a_long_backtrace_keeps_both_ends() {
    let project =
        Project::of("@down (n: int) -> int = 1 + down(n: n + 1);\n@main () -> int = down(n: 0);\n");
    let output = project.ori(&["run", "--tree", "--max-depth", "100", "main.ori"]);
    assert_eq!(output.status, 1);
    assert_snapshot!(output.stderr);
    let on_vm = project.ori(&["run", "main.ori"]).stderr;
    assert!(
        on_vm.starts_with("panic: stack overflow") && on_vm.ends_with("@main at main.ori:2:19\n"),
        "{on_vm}"
    );
    assert!(on_vm.lines().count() < 30);
}

#[test]
fn a_panic_handler_takes_the_place_of_the_report() {
    let project = Project::of(
        "@panic (info: PanicInfo) -> void = print(msg: `{info.message} on line {info.location.line}`);\n\
         @main () -> int = [1][2 - 2] / 0;",
    );
    let expected =
        Output { status: 1, stdout: String::new(), stderr: "division by zero on line 2\n".into() };
    assert_eq!(project.on_both("run", &["main.ori"]), expected);
}

#[test]
fn a_panic_handler_can_choose_any_exit_status_but_success() {
    for (code, status) in [(3, 3), (0, 1)] {
        let project = Project::of(&format!(
            "use std.process {{ exit }};
            @panic (info: PanicInfo) -> void = exit(code: {code});
            @main () -> void = panic(msg: \"unseen\");"
        ));
        assert_eq!(project.on_both("run", &["main.ori"]), Output { status, ..success("") });
    }
}

#[test]
fn copying_a_file_onto_a_link_to_itself_leaves_it_whole() {
    let main = r#"use std.fs { FileSystem, copy, read };
        @main () -> void uses FileSystem = print(msg: `{copy("a", "b").is_err()} {read("a")}`);"#;
    let project = Project::new(&[("main.ori", main), ("a", "text")]);
    fs::hard_link(project.0.path().join("a"), project.0.path().join("b")).unwrap();
    assert_eq!(project.on_both("run", &["main.ori"]), success("true Ok(text)\n"));
}

/// Each write to a datagram socket arrives as one message, so the writes can be counted.
#[cfg(unix)]
#[test]
fn output_that_is_not_for_a_terminal_takes_few_writes() {
    let project = Project::of("@main () -> void = for _ in 0..1000000 do print(msg: \"\");");
    let (ours, theirs) = std::os::unix::net::UnixDatagram::pair().unwrap();
    ours.set_read_timeout(Some(std::time::Duration::from_secs(120))).unwrap();
    let mut command = project.command(&["run", "main.ori"]);
    let mut child = command.stdout(std::os::fd::OwnedFd::from(theirs)).spawn().unwrap();
    let (mut buffer, mut bytes, mut writes) = (vec![0; 1 << 20], 0, 0);
    while bytes < 1_000_000 {
        bytes += ours.recv(&mut buffer).unwrap();
        writes += 1;
    }
    assert!(child.wait().unwrap().success());
    assert!(writes < 100, "{writes} writes");
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let prints: String = (0..5000).map(|n| format!("print(msg: \"{n}\");\n")).collect();
    let project = Project::of(&format!("@main () -> void = loop {{ {prints} }}"));
    for args in [&["run", "--vm"][..], &["run", "--tree"], &["disasm"]] {
        let mut command = project.command(&[args, &["main.ori"]].concat());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        let end = child.wait_with_output().unwrap();
        assert_eq!((end.status.code(), end.stderr), (Some(0), vec![]), "{args:?}");
    }
}

#[test]
fn source_runs_alike_however_it_was_saved() {
    let text = "#!/usr/bin/env ori\n@main () -> void = {\n    print(msg: `é\n😀`.debug());\n    panic(msg: \"line 5\")\n}\n";
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let name = "my café/a b.ori";
    let run = |bytes: Vec<u8>| Project::new(&[(name, bytes)]).on_both("run", &[name]);
    let plain = run(text.into());
    assert_eq!(plain.stdout, "\"é\\n😀\"\n");
    assert!(plain.stderr.contains("my café/a b.ori:5:5"), "{}", plain.stderr);
    assert_eq!(run(text.replace('\n', "\r").into()), plain);
    assert_eq!(run(marked.clone().into()), plain);
    assert_eq!(run(marked.encode_utf16().flat_map(u16::to_le_bytes).collect()), plain);
    assert_eq!(run(marked.encode_utf16().flat_map(u16::to_be_bytes).collect()), plain);
    assert_snapshot!(run(b"// one\n// caf\xE9\n".to_vec()).stderr);
}

#[test]
fn check_reports_as_text_or_json() {
    let project = Project::of("@half (n: int) -> int = n / 2;\n@main () -> void = { let é = ; }\n");
    let output = project.ori(&["check", "--format", "json", "main.ori"]);
    assert_eq!((output.status, output.stderr.as_str()), (1, ""));
    assert_snapshot!(format!("{:#}", output.stdout.parse::<serde_json::Value>().unwrap()));
    assert!(!project.ori(&["check", "main.ori"]).stderr.contains('\x1b'));

    let project = Project::of("@half (n: int) -> int = n / 2;\n@main () -> void = ();\n");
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
fn disasm_shows_a_function_that_nothing_calls() {
    let project = Project::of("@square (n: int) -> int = n * n;\n@other () -> int = 1;");
    for level in ["-O0", "-O1"] {
        let listing = project.ori(&["disasm", level, "--function", "square", "main.ori"]).stdout;
        assert!(listing.contains("@square") && !listing.contains("@other"), "{listing}");
    }
    assert_eq!(project.ori(&["disasm", "--function", "cube", "main.ori"]).status, 1);
}

#[test]
fn a_program_can_come_from_standard_input() {
    let program = b"@main (args: [str]) -> void = print(msg: args[0]);";
    assert_eq!(Project::of("").ori_with_input(&["run", "-", "hello"], program), success("hello\n"));
}

#[test]
fn completions_name_the_subcommands() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Project::of("").ori(&["completions", shell]).stdout.contains("disasm"));
    }
}

fn example(name: &str) -> String {
    format!("{}/examples/{name}.ori", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn the_wc_example_counts_bytes_that_are_not_text() {
    let project = Project::new(&[("a", &b"caf\xC3\xA9  au\x0Blait\r\nx\xFF"[..]), ("b", b"")]);
    let output = project.on_both("run", &[&example("wc"), "a", "none", "b"]);
    let stdout =
        "      1       4      18 a\n      0       0       0 b\n      1       4      18 total\n";
    let stderr = "wc: none: no such file or directory\n".to_owned();
    assert_eq!(output, Output { status: 1, stderr, ..success(stdout) });
}

#[test]
fn the_json_example_places_a_syntax_error() {
    let output =
        Project::of("").ori_with_input(&["run", &example("json_pretty")], b"{\r\n  \"a\": tru}");
    let stderr = "error: expected ident at line 2, column 11\n".to_owned();
    assert_eq!(output, Output { status: 1, stderr, ..success("") });
}

#[test]
fn the_search_example_walks_a_tree() {
    let project = Project::new(&[
        ("a/b/one.txt", &b"x\nv12\n"[..]),
        ("two.txt", b"v3"),
        ("binary", b"v1\xFF"),
    ]);
    let search = |pattern| project.on_both("run", &[&example("search"), pattern]);
    assert_eq!(search("^v\\d+$"), success("a/b/one.txt:2:v12\ntwo.txt:1:v3\n"));
    assert_eq!((search("absent").status, search("(").status), (1, 2));
}

#[test]
fn limits_stop_a_program() {
    let project = Project::of(
        "@all (items: Iterator<int>) -> [int] = items.collect();
        @main () -> void = print(msg: all((0..).iter()).debug());",
    );
    for engine in ["--vm", "--tree"] {
        let starved = project.ori(&["run", engine, "--fuel", "1000", "main.ori"]);
        assert!(
            starved.stderr.starts_with("error: out of fuel: more than 1000 calls"),
            "{starved:?}"
        );
        let cramped = project.ori(&["run", engine, "--max-memory", "50kb", "main.ori"]);
        assert!(
            cramped.stderr.starts_with("error: out of memory: the limit is 50000 bytes"),
            "{cramped:?}"
        );
        assert_eq!([starved.status, cramped.status], [1, 1]);
    }
    for bad in [["--max-memory", "lots"], ["--threads", "0"], ["--profile", "--tree"]] {
        assert_eq!(project.ori(&["run", bad[0], bad[1], "main.ori"]).status, 2);
    }
}

#[test]
fn the_profile_counts_calls_even_when_they_are_inlined() {
    let project = Project::of(
        "@square (n: int) -> int = n * n;\n@main () -> void = print(msg: `{(0..123).iter().map(square).sum()}`);",
    );
    let output = project.ori(&["run", "--profile", "main.ori"]);
    assert_eq!((output.status, output.stdout.as_str()), (0, "612745\n"));
    assert!(output.stderr.contains(" 123  @square (main.ori:1)"), "{}", output.stderr);
    assert!(output.stderr.contains(" 123  main.ori:1  @square (n: int)"), "{}", output.stderr);
}

#[test]
fn a_deadlock_lists_where_each_task_waits() {
    let project = Project::of(
        "@main () -> void uses Suspend = {
    let (producer, consumer) = channel_all<int>(buffer: 0);
    let (unread, _) = channel<int>(buffer: 0);
    spawn(tasks: [() -> unread.send(value: 1)]);
    parallel(tasks: for _ in 0..3 yield () -> consumer.receive());
}",
    );
    for engine in ["--vm", "--tree"] {
        let output = project.ori(&["run", engine, "main.ori"]);
        let notes: Vec<_> =
            output.stderr.lines().filter(|line| line.starts_with("note:")).collect();
        assert_eq!(
            notes,
            [
                "note: the main task waits for its tasks to end in @main at main.ori:5:5",
                "note: task 1 waits to send on a full channel in <lambda> at main.ori:4:25",
                "note: task 2 and 2 others wait to receive from an empty channel in <lambda> at main.ori:5:47",
            ]
        );
    }
}
